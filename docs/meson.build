custom_target(
  'man page',
  input: 'memtablefs.1.scd',
  output: 'memtablefs.1',
  command: [find_program('scdoc')],
  feed: true,
  capture: true,
  install: true,
  install_dir: get_option('mandir') / 'man1',
)

# The man page refers to it.
install_data('commands.md', install_dir: get_option('datadir') / 'doc/memtablefs')
