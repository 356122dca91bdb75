"""What a result was computed from: the files, their hashes, and the versions of the software."""

import hashlib
import os
import sys
from collections.abc import Iterable, Sequence

import numpy as np

from regcli.errors import UserError, listing
from regcli.report import Report
from regcli.version import __version__

_MOST_FILES_LISTED = 10


def portable_names(paths: Sequence[str]) -> list[str]:
    """Names that tell the files apart and say nothing of this machine: relative to the folder that holds them all."""
    absolute = [os.path.abspath(path) for path in paths]
    try:
        folder = os.path.commonpath([os.path.dirname(path) for path in absolute])
    except ValueError:  # none at all, or on different drives
        folder = ""
    names = [os.path.relpath(path, folder) if folder else os.path.splitdrive(path)[1][1:] for path in absolute]
    return [name.replace(os.sep, "/") for name in names]


def data_hashes(reports: Iterable[Report]) -> dict[str, str]:
    """The SHA-256 of each file that the reports were computed from."""
    paths = sorted({os.path.abspath(path) for report in reports for path in report.inputs})
    return dict(zip(portable_names(paths), map(_sha256, paths), strict=True))


def _sha256(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise UserError(f"cannot read {path} again for its hash: {error.strerror}.", "Was it moved?") from None


def provenance(reports: Iterable[Report]) -> dict[str, str]:
    hashes = data_hashes(reports)
    facts = {"data": listing(hashes, _MOST_FILES_LISTED)} if hashes else {}
    facts |= {"sha256" if len(hashes) == 1 else f"sha256 of {name}": digest for name, digest in hashes.items()}
    return facts | {"regcli": __version__, "python": sys.version.split()[0], "numpy": np.__version__}
