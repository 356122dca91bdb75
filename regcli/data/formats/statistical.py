"""Stata, SPSS and SAS files, with their value labels as levels."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyreadstat

from regcli.data.formats.frame import frame_table
from regcli.data.inputs import Input
from regcli.data.table import Table
from regcli.errors import UserError, listing
from regcli.report import Note

_READERS = {
    "Stata": pyreadstat.read_dta,
    "SPSS": pyreadstat.read_sav,
    "SAS": pyreadstat.read_sas7bdat,
    "SAS transport": pyreadstat.read_xport,
}


def open_statistical(file: Input, encoding: str | None) -> Table:
    frame, labels = _read(file, encoding)
    labelled, partly = [], []
    for name, names in labels.items():
        present = set(frame[name].dropna()) - {""}
        if present <= names.keys():
            levels = list(dict.fromkeys(names[code] for code in sorted(present)))
            frame[name] = pd.Categorical(frame[name].map(names), levels)
            labelled.append(name)
        elif not present.isdisjoint(names):
            partly.append(name)
    notes = []
    if labelled:
        notes.append(Note("value_labels", f"Read the value labels as levels in {listing(labelled)}."))
    if partly:
        message = f"Only some values have labels in {listing(partly)}, so the codes are read, not the labels."
        notes.append(Note("value_labels", f"{message} --na declares a code that stands for a missing value."))
    return frame_table(frame, file.name, notes, {"format": file.format})


def _read(file: Input, encoding: str | None) -> tuple[Any, Mapping[str, Mapping[Any, str]]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            frame, about = _READERS[file.format](file.path, encoding=encoding)
            labels = (
                _catalog_labels(file.path, about, encoding) if file.format == "SAS" else about.variable_value_labels
            )
    except Exception as error:  # pyreadstat raises many kinds
        if isinstance(error, UnicodeError) or "encoding" in str(error) or "character set" in str(error):
            problem = f"is not in the encoding '{encoding}'" if encoding else "does not declare its encoding rightly"
            raise UserError(f"{file.name} {problem}.", "Name it with --encoding, such as latin1.") from None
        message = f"{file.name} is a {file.format} file that is cut short or damaged."
        raise UserError(message, "Copy or export it again.") from None
    if about.number_rows is not None and about.number_rows > len(frame):
        raise UserError(f"{file.name} is cut short after row {len(frame):,}.", "Copy or export it again.")
    return frame, labels


def _catalog_labels(path: str, about: Any, encoding: str | None) -> Mapping[str, Mapping[Any, str]]:
    """SAS keeps labels in a catalog beside the data."""
    stem = os.path.splitext(path)[0]
    for catalog in (f"{stem}.sas7bcat", os.path.join(os.path.dirname(path), "formats.sas7bcat")):
        if os.path.isfile(catalog):
            formats = pyreadstat.read_sas7bcat(catalog, encoding=encoding)[1].value_labels
            return {name: formats[used] for name, used in about.variable_to_label.items() if used in formats}
    return {}
