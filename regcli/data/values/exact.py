"""Values as the fractions that their decimal text denotes."""

import math
from decimal import Decimal
from fractions import Fraction

from regcli.data.block import Coded, Column
from regcli.data.values.convert import ColumnReader, Request
from regcli.errors import UserError


def exact_values(text: Column, values: Column, request: Request) -> list[Fraction | None]:
    """From one block of a column, read both as text and as its own kind.

    A value that was never text counts as the shortest decimal that gives it, which is what was typed.
    """
    assert isinstance(text, Coded) and not isinstance(values, Coded)
    numerals = ColumnReader(request).numerals(text) if request.kind == "number" and request.notation.written else None
    exact: list[Fraction | None] = []
    for code, value in zip(text.codes.tolist(), values.tolist(), strict=True):
        if math.isinf(value):
            raise UserError(f"column '{request.name}' holds Inf, which has no exact value.", "Pass --na Inf.")
        if math.isnan(value):
            exact.append(None)
        else:  # a number so small that it rounds to zero could have an exponent too large to compute with
            written = numerals[code] if numerals and value else None
            exact.append(Fraction(Decimal(written or repr(value))))
    return exact
