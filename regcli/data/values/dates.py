"""Dates and times as people write them."""

import datetime
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from regcli.arrays import Floats

DAY = 86_400
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:size]: month for month, name in enumerate(_MONTH_NAMES.split(), 1) for size in (3, 4, 9)}
_DATE = (
    r"(\d{1,4}|[a-z]{3,9})([-/. ]) ?(\d{1,2}|[a-z]{3,9})(?:\2|[,.] )(\d{1,4})"
    r"(?:(?:t|,? +)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:z|utc|gmt|([-+])(\d\d):?(\d\d)?)?)?"
)
_ISO_LINES = r"(?:(?:\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?)?\n)*+"


class Moment(NamedTuple):
    """Days since 1970 under each order of day and month (None where there is no such date), and the time of day."""

    dmy: int | None
    mdy: int | None
    seconds: float | None

    def since_1970(self, order: str) -> float | None:
        days = self.mdy if order == "mdy" else self.dmy
        return None if days is None else days * DAY + (self.seconds or 0.0)

    @property
    def doubtful(self) -> bool:
        return self.dmy is not None and self.mdy is not None and self.dmy != self.mdy


def read_moment(cell: str) -> Moment | None:
    if not 6 <= len(cell) <= 50 or not (cell[0].isdigit() or cell[:3].lower() in _MONTHS):
        return None
    found = re.fullmatch(_DATE, cell.lower(), re.ASCII)
    if not found:
        return None
    dmy, mdy = _both_orders(*found.group(1, 2, 3, 4))
    if dmy is None and mdy is None:
        return None
    if not found[5]:
        return Moment(dmy, mdy, None)
    seconds = _time_of_day(*found.groups("")[4:])
    return None if seconds is None else Moment(dmy, mdy, seconds)


def settle_order(moments: Iterable[Moment]) -> str:
    """The order under which more of the moments are dates; empty if they do not say."""
    day_first = month_first = 0
    for moment in moments:
        day_first += moment.mdy is None
        month_first += moment.dmy is None
    return "mdy" if month_first > day_first else "dmy" if day_first else ""


def iso_seconds(cells: Sequence[str]) -> Floats | None:
    """Seconds since 1970 at numpy's speed, if every cell is empty or in the plainest ISO form."""
    if not re.fullmatch(_ISO_LINES, "\n".join(cells) + "\n", re.ASCII) or any("\n" in cell for cell in cells):
        return None
    try:
        moments = np.array(cells, "datetime64[s]")
    except ValueError:
        return None
    return np.where(np.isnat(moments), np.nan, moments.astype(np.int64))


def _both_orders(first: str, mark: str, second: str, third: str) -> tuple[int | None, int | None]:
    if first.isalpha():
        days = _days(third, _MONTHS.get(first, 0), second)
    elif second.isalpha():
        year, day = (first, third) if len(first) == 4 else (third, first)
        days = _days(year, _MONTHS.get(second, 0), day)
    elif mark == " " or (mark == "." and len(first + second + third) < 6):  # 1.2.10 is a version
        days = None
    elif len(first) == 4:
        days = _days(first, int(second), third)
    else:
        return _days(third, int(second), first), _days(third, int(first), second)
    return days, days


def _days(year: str, month: int, day: str) -> int | None:
    if len(year) not in (2, 4) or len(day) > 2 or not day.isdigit():
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000  # as POSIX and R read two digits
    try:
        return datetime.date(century + int(year), month, int(day)).toordinal() - _EPOCH
    except ValueError:
        return None


def _time_of_day(
    hour: str, minute: str, second: str, half: str, zone_sign: str, zone_hour: str, zone_minute: str
) -> float | None:
    if int(hour) > (12 if half else 24) or int(minute) > 59 or float(second or 0) >= 61:
        return None
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    ahead = (int(zone_hour or 0) * 60 + int(zone_minute or 0)) * (-1 if zone_sign == "-" else 1)
    return (hours * 60 + int(minute) - ahead) * 60 + float(second or 0)
