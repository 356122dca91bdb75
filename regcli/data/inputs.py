"""From what the user named to files on disk, and the format of each."""

import os
import stat
import sys
from contextlib import suppress
from typing import BinaryIO

from regcli.errors import UserError, suggest

_SIGNATURES = {
    b"\x1f\x8b": "gzip",
    b"\xfd7zXZ\0": "lzma",
    b"PAR1\x15": "Parquet",
    b"PK\x03\x04": "workbook",
    b"\xd0\xcf\x11\xe0": "workbook",
    b"<stata_dta>": "Stata",
    b"$FL2": "SPSS",
    b"$FL3": "SPSS",
    b"\0" * 12 + b"\xc2\xea\x81\x60": "SAS",
    b"HEADER RECORD*******LIB": "SAS transport",
}
_NOT_TABLES = {
    b"%PDF-": "a PDF document",
    b"<!doctype html": "a web page",
    b"<html": "a web page",
    b"<?xml": "an XML document",
    b"{\\rtf": "a rich-text document",
    b'{"': "JSON",
    b'[{"': "JSON",
    b"version https://git-lfs": "a Git LFS pointer",
}
COMPRESSIONS = ("gzip", "bz2", "lzma")


class Input:
    """A file that can be read more than once. A pipe is copied to a temporary file, which lives as long as this."""

    def __init__(self, name: str) -> None:
        self.name, self.path, self.temporary = name, os.path.abspath(name), False
        try:
            if name == "-":
                self.name = "standard input"
                self._spool(_standard_input())
            elif stat.S_ISDIR(mode := os.stat(name).st_mode):
                hint = f"Name a file, or several with a pattern in quotes: '{os.path.join(name, '*.csv')}'."
                raise UserError(f"{name} is a directory, not a file.", hint)
            elif stat.S_ISCHR(mode) and name != "/dev/stdin":
                raise UserError(f"{name} is a device, not a file.", "Name a file, or - for standard input.")
            elif not stat.S_ISREG(mode):
                with open(name, "rb") as pipe:
                    self._spool(pipe)
            self.size = os.path.getsize(self.path)
            with open(self.path, "rb") as file:
                self.format = self._format(file.read(256))
        except FileNotFoundError:
            raise _absent(name) from None
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", error)
            raise UserError(f"cannot read {self.name}: {cause}.", "Check the name and its permissions.") from None

    def _spool(self, pipe: BinaryIO) -> None:
        import shutil
        import tempfile
        import weakref

        descriptor, self.path = tempfile.mkstemp(prefix="regcli-")
        self.temporary = True
        weakref.finalize(self, _remove, self.path)
        try:
            with open(descriptor, "wb") as copy:
                shutil.copyfileobj(pipe, copy, 1 << 20)
        except OSError as error:
            message = f"cannot keep a copy of {self.name} in {os.path.dirname(self.path)}: {error.strerror}."
            raise UserError(message, "Set TMPDIR to a folder with more room, or name a file.") from None

    def _format(self, start: bytes) -> str:
        """By content, since names mislead: many an .xls file is text."""
        if not start:
            raise UserError(f"{self.name} is empty.", "Check that the data was saved or sent.")
        for signature, format in _SIGNATURES.items():
            if start.startswith(signature):
                return format
        if start[:3] == b"BZh" and start[4:10] == b"1AY&SY":
            return "bz2"
        if 102 <= start[0] <= 115 and start[1:3] in (b"\1\1", b"\2\1"):  # before Stata 13: release, byte order, 1
            return "Stata"
        bare = start.lower().lstrip()
        for signature, what in _NOT_TABLES.items():
            if bare.startswith(signature.lower()) or b"".join(bare.split()).startswith(signature):
                raise UserError(f"{self.name} is {what}, not a table.", "Save or export the data as CSV.")
        return "text"


def find_inputs(name: str) -> list[Input]:
    """A name that no file has may be a pattern; its matches are read in the order of their names."""
    if "\0" in name:
        raise UserError("the name of the data holds a NUL character.", "Name a file.")
    if name.startswith("~") and not os.path.lexists(name):
        name = os.path.expanduser(name)
    if os.path.lexists(name) or not any(char in name for char in "*?["):
        return [Input(name)]
    import glob

    matches = sorted(match for match in glob.glob(name, recursive=True) if not os.path.isdir(match))
    if not matches:
        raise UserError(f"no file matches {name}.", "Check the pattern and the current folder.")
    return [Input(match) for match in matches]


def _standard_input() -> BinaryIO:
    if sys.stdin is None or sys.stdin.isatty():
        raise UserError("DATA is -, but nothing is piped to standard input.", "Pipe the data in, or name a file.")
    return sys.stdin.buffer


def _absent(name: str) -> UserError:
    hint = "Check the name and the current folder."
    if "://" in name:
        hint = "regcli reads local files: download it first, or pipe it in and give - as DATA."
    with suppress(OSError):
        nearest = suggest(os.path.basename(name), os.listdir(os.path.dirname(name) or "."), "files")
        hint = nearest if nearest.endswith("?") else hint
    return UserError(f"cannot read {name}: there is no such file.", hint)


def _remove(path: str) -> None:
    with suppress(OSError):
        os.unlink(path)
