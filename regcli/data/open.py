"""Opening data of any supported form."""

import os
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING, TypeAlias, Union

from regcli.data.inputs import COMPRESSIONS, Input, find_inputs
from regcli.data.sizes import DEFAULT_SIZES, Sizes
from regcli.data.source import Source
from regcli.data.table import Table
from regcli.data.tabular import TabularSource
from regcli.data.text.reader import open_text
from regcli.data.text.stream import TextFile
from regcli.data.values.notation import Conventions
from regcli.data.values.words import tidy
from regcli.errors import UserError
from regcli.files import PathLike
from regcli.options.groups import Factors, Reading

if TYPE_CHECKING:
    import pandas as pd

DataInput: TypeAlias = Union[PathLike, Source, "pd.DataFrame"]

_TEXT_FLAGS = ("sep", "encoding")
_CELL_FLAGS = ("decimal", "thousands", "dates", "skip", "header")
_EXPANSION = 5  # roughly, of compressed text and of Parquet


def open_source(data: DataInput, options: Reading, sizes: Sizes = DEFAULT_SIZES) -> Source:
    """`data` is a file, a pattern of files, - for standard input, a pandas DataFrame, or a Source already open."""
    if isinstance(data, Source):
        return data
    conventions = _conventions(options)
    if isinstance(data, str | os.PathLike):
        inputs = find_inputs(os.fsdecode(data))
        streamed = _should_stream(inputs, options, sizes)
        table = _open_files(os.fsdecode(data), inputs, options, conventions, sizes, streamed)
    else:
        from regcli.data.formats.frame import open_frame

        _refuse(options, (*_TEXT_FLAGS, *_CELL_FLAGS, "sheet", "scheduler"), "a DataFrame")
        inputs, streamed, table = [], bool(options.stream), open_frame(data)
    cluster = None
    if options.scheduler is not None:
        from regcli.data.cluster import Cluster

        cluster = Cluster(options.scheduler, table.parts)
    return TabularSource(
        table,
        conventions,
        inputs=inputs,
        row_labels=options.row_labels,
        categories={*options.factor, *options.recode} if isinstance(options, Factors) else (),
        streamed=streamed,
        block_rows=sizes.block_rows,
        cluster=cluster,
    )


def _conventions(options: Reading) -> Conventions:
    thousands = options.thousands
    if thousands is not None:
        thousands = " " if thousands.lower() == "space" or thousands.isspace() else thousands.replace("’", "'")
        if thousands not in (",", ".", "'", " ", "_"):
            hint = "Give a comma, a point, an apostrophe, an underscore or 'space'."
            raise UserError(f"--thousands: '{options.thousands}' is not a thousands mark.", hint)
        if thousands == options.decimal:
            raise UserError(f"--decimal and --thousands are both '{thousands}'.", "Give different marks.")
    return Conventions(frozenset(map(tidy, options.na)), options.decimal or "", thousands or "", options.dates or "")


def _should_stream(inputs: Sequence[Input], options: Reading, sizes: Sizes) -> bool:
    if options.scheduler is not None:
        if options.stream is False:
            raise UserError("--no-stream does not apply with --scheduler, which streams.", "Leave one of them out.")
        if inputs[0].temporary and options.scheduler != "local":
            raise UserError(f"a cluster cannot read {inputs[0].name}.", "Save the data where the workers can read it.")
        return True
    if options.stream is not None:
        return options.stream
    factors = {"text": 1, "Parquet": _EXPANSION} | dict.fromkeys(COMPRESSIONS, _EXPANSION)
    return sum(file.size * factors.get(file.format, 0) for file in inputs) >= sizes.stream_bytes


def _open_files(
    pattern: str, inputs: Sequence[Input], options: Reading, conventions: Conventions, sizes: Sizes, streamed: bool
) -> Table:
    if len(inputs) == 1:
        return _open_file(inputs[0], options, conventions, sizes, held=not streamed)
    from regcli.data.combine import combine

    held = not streamed and sum(file.size for file in inputs) <= sizes.whole_bytes
    each = sizes if held else sizes.for_many_files()
    return combine(pattern, inputs, lambda file: _open_file(file, options, conventions, each, held=held), conventions)


def _open_file(file: Input, options: Reading, conventions: Conventions, sizes: Sizes, *, held: bool) -> Table:
    if file.format == "text" or file.format in COMPRESSIONS:
        _refuse(options, ["sheet"], f"{file.name}, which is text")
        text = TextFile(file.name, file.path, file.format if file.format in COMPRESSIONS else "")
        return open_text(text, options, conventions, sizes, held=held)
    if file.format == "workbook":
        from regcli.data.formats.workbook import open_workbook

        _refuse(options, (*_TEXT_FLAGS, "scheduler"), f"{file.name}, which is a workbook")
        return open_workbook(file, options, conventions)
    what = f"{file.name}, which is a {file.format} file"
    if file.format == "Parquet":
        from regcli.data.formats.parquet import open_parquet

        _refuse(options, (*_TEXT_FLAGS, *_CELL_FLAGS, "sheet"), what)
        return open_parquet(file, sizes)
    from regcli.data.formats.statistical import open_statistical

    _refuse(options, ("sep", *_CELL_FLAGS, "sheet", "scheduler"), what)
    return open_statistical(file, options.encoding)


def _refuse(options: Reading, flags: Collection[str], what: str) -> None:
    for flag in flags:
        if (value := getattr(options, flag)) is not None:
            raise UserError(f"--{'no-' * (value is False)}{flag} does not apply to {what}.", "Leave it out.")
