import shutil
from textwrap import dedent

import pytest

from tests.support import ROOT


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a file in a fresh current folder that holds the example data, and gives its name."""
    shutil.copytree(ROOT / "datasets", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def write(text, name="a.yaml"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else dedent(text).lstrip("\n").encode())
        return name

    return write
