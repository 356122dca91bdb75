"""Writing files so that a failure loses nothing."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, TypeAlias

from regcli.errors import UserError

PathLike: TypeAlias = str | os.PathLike[str]

SPEC_EXTENSIONS = (".yaml", ".yml")


def check_writable(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any work is done, an output that cannot be written or that is one of the inputs."""
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path):
        raise UserError(f"cannot write {path}: it is a directory.", "Name a file.")
    if not os.path.isdir(folder):
        raise UserError(f"cannot write {path}: its folder does not exist.", "Create the folder, or choose another.")
    exists = os.path.exists(path)
    if not os.access(path if exists else folder, os.W_OK):
        raise UserError(f"cannot write {path}: permission denied.", "Choose another file.")
    if exists and any(os.path.exists(source) and os.path.samefile(source, path) for source in inputs):
        raise UserError(f"cannot write {path}: it is an input of this command.", "Choose another name.")


@contextmanager
def write_atomically(path: PathLike, inputs: Iterable[PathLike] = ()) -> Iterator[BinaryIO]:
    """A file that replaces `path` only once the block has ended without error."""
    check_writable(path, inputs)
    target = os.path.realpath(path)
    partial = os.path.join(os.path.dirname(target), f".regcli-{os.urandom(6).hex()}.partial")
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or device must not be replaced
            with open(path, "wb") as file:
                yield file
            return
        with open(partial, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(target):
            os.chmod(partial, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(partial, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror or error}.", "Choose another file.") from error
    finally:
        with suppress(OSError):
            os.unlink(partial)
