"""The command line: a module a command, each imported only when it runs, so that --help is instant."""
