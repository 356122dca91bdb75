"""The command line. It turns words into options, and a report into output; it knows no statistics."""
