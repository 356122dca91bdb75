"""Reading a source into plain Python values, for the tests of this folder."""

import math

from regcli.data.block import Coded
from regcli.data.open import open_source
from regcli.data.sizes import DEFAULT_SIZES, Sizes
from regcli.options.groups import Data

# A file of a few dozen lines is then a large one: sampled, cut into pieces and parsed by pyarrow.
TINY = Sizes(block_rows=7, piece_bytes=200, whole_bytes=64, sample_bytes=64)


def source_of(data, sizes=DEFAULT_SIZES, **options):
    return open_source(data, Data(**options), sizes)


def kinds_of(source):
    return {name: info.kind for name, info in source.columns.items()}


def plain(column):
    if isinstance(column, Coded):
        return [column.levels[code] if code >= 0 else None for code in column.codes]
    return [None if math.isnan(value) else value for value in column.tolist()]


def columns_of(source, kinds=None):
    kinds = kinds or kinds_of(source)
    blocks = list(source.map(lambda block: block, kinds))
    return {name: [value for block in blocks for value in plain(block.columns[name])] for name in kinds}


def labels_of(source):
    return [label for labels in source.map(lambda block: block.labels, {}, identify=True) for label in labels]


def notes_of(source):
    """The messages of each note code, once everything has been read."""
    columns_of(source)
    notes = source.notes(kinds_of(source))
    return {code: " ".join(note.message for note in notes if note.code == code) for code, _ in notes}
