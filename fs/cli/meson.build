cli_sources = files(
  'at.c',
  'cmd_check.c',
  'cmd_compact.c',
  'cmd_diff.c',
  'cmd_export.c',
  'cmd_flush.c',
  'cmd_import.c',
  'cmd_log.c',
  'cmd_mount.c',
  'cmd_prune.c',
  'cmd_purge.c',
  'cmd_restore.c',
  'cmd_status.c',
  'cmd_tag.c',
  'cmd_umount.c',
  'column.c',
  'command_line.c',
  'commands.c',
  'console.c',
  'control_channel.c',
  'control_client.c',
  'control_message.c',
  'control_server.c',
  'control_session.c',
  'control_socket.c',
  'daemon.c',
  'dead_mount.c',
  'difference.c',
  'dispatch.c',
  'escape.c',
  'exit_watchers.c',
  'help.c',
  'hunks.c',
  'json_line.c',
  'mount_options.c',
  'mount_point.c',
  'mount_table.c',
  'moved_files.c',
  'outcome.c',
  'patch.c',
  'path.c',
  'save_listing.c',
  'target.c',
  'terminal.c',
  'user_file.c',
  'words.c',
)

cli_dependencies = [fs_core, fs_fuse]

# All but main(), so that tests can link it.
cli_archive = static_library(
  'cli',
  cli_sources,
  c_args: strict_args,
  dependencies: cli_dependencies,
)
cli = declare_dependency(link_with: cli_archive, dependencies: cli_dependencies)

memtablefs = executable(
  'memtablefs',
  'main.c',
  c_args: strict_args,
  dependencies: cli,
  install: true,
)

install_data(
  'completion/memtablefs.bash',
  rename: 'memtablefs',
  install_dir: get_option('datadir') / 'bash-completion/completions',
)
# Debian's zsh looks for a package's completions in a folder of its own.
is_debian_package = get_option('prefix') == '/usr' and import('fs').exists('/etc/debian_version')
zsh_folder = is_debian_package ? 'vendor-completions' : 'site-functions'
install_data('completion/_memtablefs', install_dir: get_option('datadir') / 'zsh' / zsh_folder)
