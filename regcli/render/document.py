"""Several reports as one document: what `run` prints."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TextIO

from regcli.render.formats import check_format, write_pieces
from regcli.report import Note, Report


class Document(NamedTuple):
    """The analyses of one spec. JSON gives `title` as each analysis's `spec`."""

    title: str
    sections: Sequence[tuple[str, Report | str]]  # a name, and the report or why there is none
    provenance: Mapping[str, str]  # in order: the data file, its SHA-256, the versions used, …
    notes: Sequence[Note] = ()  # those that belong to no one section


def single_report(report: Report) -> Document:
    """A lone command's report, as a document whose one section has no name."""
    formulas = report.tables["model"]["formula"] if "formula" in _model_columns(report) else []
    return Document(": ".join([f"regcli {report.command}", *map(str, formulas[:1])]), [("", report)], {})


def _model_columns(report: Report) -> Sequence[str]:
    return report.tables["model"].columns if "model" in report.tables else ()


def write_document(
    documents: Sequence[Document], stream: TextIO, format: str, *, digits: int | None = None, terminal: bool = False
) -> None:
    """Write the documents as one whole. Text and CSV leave the notes to the caller: see `document_notes`."""
    check_format(format, digits)
    write_pieces(document_pieces(documents, format, digits, terminal), stream)


def document_notes(documents: Iterable[Document]) -> list[Note]:
    """Every distinct note, for standard error. Call it after writing, since a table adds notes as it is read."""
    notes: list[Note] = []
    for document in documents:
        notes += document.notes
        notes += [note for report in _reports([document]) for note in report.notes]
    return list(dict.fromkeys(notes))


def _reports(documents: Iterable[Document]) -> Iterator[Report]:
    return (result for document in documents for _, result in document.sections if isinstance(result, Report))


def document_pieces(documents: Sequence[Document], format: str, digits: int | None, terminal: bool) -> Iterable[str]:
    if format == "text":
        from regcli.render.text.page import document_blocks, draw

        return draw(document_blocks(documents, digits), terminal)
    if format == "json":
        from regcli.render.json import documents_json

        return documents_json(documents)
    if format == "csv":
        from regcli.render.csv import report_csv

        first = next(_reports(documents), None)
        return report_csv(first, digits, terminal) if first else ()
    if format == "markdown":
        from regcli.render.markdown import documents_markdown

        return documents_markdown(documents, digits)
    if format == "latex":
        from regcli.render.latex import documents_latex

        return documents_latex(documents, digits)
    from regcli.render.html import documents_html

    return documents_html(documents, digits)
