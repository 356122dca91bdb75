"""One module a command: what its figure shows. Each is imported only when a figure is asked for."""
