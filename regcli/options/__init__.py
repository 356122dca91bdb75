"""Every option is declared once, as a dataclass field; the CLI, specs and the Python API all read the declaration."""
