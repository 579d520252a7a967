# What is installed beside the program to tie it into the system.
paths = {'PROGRAM': get_option('prefix') / get_option('bindir') / 'memtablefs'}

configure_file(
  input: 'mount_helper.sh',
  output: 'mount.fuse.memtablefs',
  configuration: paths,
  install_dir: get_option('sbindir'),
  install_mode: 'rwxr-xr-x',
)

configure_file(
  input: 'memtablefs.service.in',
  output: 'memtablefs@.service',
  configuration: paths,
  install_dir: 'lib/systemd/user',
)
