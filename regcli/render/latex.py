r"""LaTeX with booktabs, as a fragment to `\input`."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from regcli.render.document import Document
from regcli.render.outline import Markup, outline
from regcli.render.sheets import Sheet, SheetColumn, is_record, sheets
from regcli.report import Table

_LINE_CHARACTERS = 68  # what an article's text width holds in \small, with two for each gap between columns
_SHRUNK_LINE_CHARACTERS = 120  # a table that needs no page break can be scaled down
_PROSE_CHARACTERS = 32  # wider text is wrapped
_MOST_UNBROKEN_ROWS = 30
_SHRINK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"

_GREEK = "alpha beta gamma delta epsilon eta theta kappa mu nu pi rho sigma tau phi chi psi omega"
_MATH = (
    {unicodedata.lookup(f"GREEK SMALL LETTER {name.upper()}"): "\\" + name for name in _GREEK.split()}
    | {"λ": r"\lambda", "Δ": r"\Delta", "Σ": r"\Sigma", "Ω": r"\Omega", "√": r"\surd", "∞": r"\infty", "−": "-"}
    | {"≤": r"\leq", "≥": r"\geq", "≈": r"\approx", "≠": r"\neq", "~": r"\sim", "<": "<", ">": ">", "|": "|"}
)
_ESCAPES = str.maketrans(
    {char: "\\" + char for char in "&%$#_{}"}
    | {char: "{" + char + "}" for char in "[]*"}  # after \\ or \item, these would be read as arguments
    | {char: f"${math}$" for char, math in _MATH.items()}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "`": r"\textasciigrave{}", '"': r"\texttt{\char34}"}
)
_LIGATURE = re.compile(r"([-',])(?=\1)")
_LONG_WORD = re.compile(r"[0-9A-Za-z]{32}(?=[0-9A-Za-z])")  # such as a hash, which TeX cannot break
_EXPONENT = re.compile(r"e([+-]\d+)")


def documents_latex(documents: Sequence[Document], digits: int | None) -> Iterator[str]:
    yield "% Needs \\usepackage{booktabs,graphicx,longtable}\n\n"
    yield from outline(documents, digits, Markup(_heading, _table, _items))


def _escaped(text: str) -> str:
    escaped = _LIGATURE.sub(r"\1{}", unicodedata.normalize("NFC", text).translate(_ESCAPES))
    return _LONG_WORD.sub(r"\g<0>\\allowbreak{}", escaped)


def _number(text: str) -> str:
    math = _EXPONENT.sub(lambda found: rf" \times 10^{{{int(found[1])}}}", text)
    return text if text[:1].isdigit() and math == text else text and f"${math}$"


def _heading(text: str, level: int) -> str:
    return f"\\{'sub' * (level - 1)}section*{{{_escaped(text)}}}\n\n"


def _items(texts: Sequence[str]) -> str:
    items = "".join(f"  \\item {_escaped(text)}\n" for text in texts)
    return f"\\begin{{itemize}}\\raggedright\n{items}\\end{{itemize}}\n\n"


def _table(table: Table, digits: int | None) -> Iterator[str]:
    for sheet in sheets(table, digits):
        if is_record(sheet):
            rows = [[_escaped(column.name), *_cells(column)] for column in sheet]
            yield _environment("l" + _paragraph(50), ["name", "value"], rows)
            continue
        for group in _groups(sheet):
            rows = [list(row) for row in zip(*map(_cells, group), strict=True)]
            yield _environment("".join(map(_alignment, group)), [_escaped(column.name) for column in group], rows)


def _cells(column: SheetColumn) -> list[str]:
    return list(map(_number if column.numeric else _escaped, column.cells))


def _width(column: SheetColumn) -> int:
    if not column.numeric:
        return min(column.width, _PROSE_CHARACTERS)
    return max(column.width, max((len(cell) + 2 for cell in column.cells if "e" in cell), default=0))


def _groups(sheet: Sheet) -> Iterator[Sheet]:
    """Columns that do not fit the page go on in another table, which repeats the first column."""
    group = sheet[:1]
    most = _LINE_CHARACTERS if group and len(group[0].cells) > _MOST_UNBROKEN_ROWS else _SHRUNK_LINE_CHARACTERS
    for column in sheet[1:]:
        if len(group) > 1 and sum(_width(each) + 2 for each in [*group, column]) > most:
            yield group
            group = sheet[:1]
        group.append(column)
    if group:
        yield group


def _alignment(column: SheetColumn) -> str:
    return "r" if column.numeric else "l" if column.width <= _PROSE_CHARACTERS else _paragraph(_PROSE_CHARACTERS)


def _paragraph(characters: int) -> str:
    return f"p{{{characters / _LINE_CHARACTERS:.2f}\\linewidth}}"


def _environment(alignments: str, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    head = f"\\toprule\n{' & '.join(headers)} \\\\\n\\midrule\n"
    body = "".join([" & ".join(row) + " \\\\\n" for row in rows]) + "\\bottomrule\n"
    if len(rows) > _MOST_UNBROKEN_ROWS:
        return f"{{\\small\n\\begin{{longtable}}[l]{{{alignments}}}\n{head}\\endhead\n{body}\\end{{longtable}}}}\n\n"
    tabular = f"\\begin{{tabular}}{{{alignments}}}\n{head}{body}\\end{{tabular}}"
    return f"\\noindent{_SHRINK_TO_FIT}{{\\small%\n{tabular}}}\\medskip\n\n"
