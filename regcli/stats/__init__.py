"""One module or subpackage a method. Nothing here opens a file or prints."""
