"""A spec file's text, however it was saved."""

import os
import re

from regcli import limits
from regcli.data.text.encoding import decode, guess_encoding, is_binary, wide_encoding
from regcli.errors import UserError, suggest
from regcli.report import Note


def read_text(path: str) -> tuple[str, list[Note]]:
    """With LF for every line end, and without a byte-order mark or DOS's end-of-file mark."""
    content = _read_bytes(path)
    wide = wide_encoding(content)
    if wide is None and is_binary(content):
        raise UserError(f"{path} is a binary file, not a spec.", "Save it as plain text.")
    encoding = wide or guess_encoding(content)
    try:
        text, notes = decode(content, encoding, strict=wide is not None)
    except UnicodeDecodeError:
        raise UserError(f"{path} is not valid {encoding}: it may be cut short.", "Save it again as UTF-8.") from None
    if notes or (wide is None and encoding != "utf-8"):
        read_as = "cp1252" if notes else encoding
        notes = [Note("encoding", f"{path} is not UTF-8 and was read as {read_as}. If letters look wrong, re-save it.")]
    return re.sub(r"\r{1,2}\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a\0")), notes


def _read_bytes(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            content = file.read(limits.SPEC_BYTES + 1)
    except FileNotFoundError:
        folder = os.path.dirname(path) or "."
        nearest = suggest(os.path.basename(path), os.listdir(folder) if os.access(folder, os.R_OK) else (), "files")
        hint = nearest if nearest.endswith("?") else "Check the name and the current folder."
        raise UserError(f"cannot read {path}: there is no such file.", hint) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise UserError(f"cannot read {path}: {cause}.", "Check the name and its permissions.") from None
    if len(content) > limits.SPEC_BYTES:
        message = f"{path} is too large for a spec: the limit is {limits.SPEC_BYTES:,} bytes."
        raise UserError(message, "A spec names its data file; it does not hold the data.")
    return content
