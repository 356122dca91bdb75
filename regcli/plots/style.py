"""Colours, markers and the fitting of text."""

import textwrap
from typing import Literal, TypeAlias

from regcli.characters import printable
from regcli.figure import Axis, Colour, Panel

LineStyle: TypeAlias = Literal["-", "-.", ":"]

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness; less its faint yellow.
_PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")
_ROLES = {"accent": "#D55E00", "muted": "#8A8A8A", "dark": "#222222"}
_MARKERS = "os^Dv"  # five shapes and seven colours: 35 groups before a pair repeats
_LINES: tuple[LineStyle, ...] = ("-", "-.", ":")

BLANK = Panel("", Axis(), Axis(), ())
LABEL_POINTS = 8
CHARACTER_INCHES = 0.075  # a generous average for tick labels and legends


def colour_code(colour: Colour) -> str:
    return _ROLES[colour] if isinstance(colour, str) else _PALETTE[colour % len(_PALETTE)]


def marker(colour: Colour) -> str:
    return "o" if isinstance(colour, str) else _MARKERS[colour % len(_MARKERS)]


def line_style(colour: Colour) -> LineStyle:
    return "-" if isinstance(colour, str) else _LINES[colour // len(_PALETTE) % len(_LINES)]


def shortened(text: str, most: int = 32) -> str:
    """Cut in the middle, since names that begin alike tend to differ at the end."""
    text = printable(text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[len(text) - (most - 1) // 2 :]}"


def wrapped(text: str, characters: float, lines: int = 2) -> str:
    return "\n".join(textwrap.wrap(printable(text), max(8, int(characters)), max_lines=lines, placeholder=" …"))
