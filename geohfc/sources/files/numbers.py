"""Read numbers and angles as people in different countries write them."""

import math
import re
from collections.abc import Iterable

import numpy as np

from geohfc.core.arrays import Floats, Objects
from geohfc.core.units import METRES_PER_FOOT
from geohfc.sources.files import vocabulary
from geohfc.sources.files.table import each_distinct

_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "'": None, "\u2019": None, " ": None})
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([-NSEW]?) ?{_PART}(?:[°º: ]+{_PART}(?:['\u2032\u2019: ]+{_PART})?)?"
    r"[°º'\"\u2032\u2033\u2019\u201d ]*([NSEW]?)"
)
_LENGTH = re.compile(
    r"(?i)(?P<number>[\d., ]+?) ?(?:(?P<feet>ft\.?|feet|foot|lf|['\u2032\u2019])"
    r"(?:[ -]?(?P<inches>\d+(?:\.\d+)?) ?(?:in|[\"\u2033\u201d]))?|m|met(?:re|er)s?)"
)


def decimal_mark(texts: Iterable[str]) -> str | None:
    """Return the decimal mark that these numbers show, or None if all are like 1,250 or 12."""
    votes = {".": 0, ",": 0}
    for text in texts:
        text = text.translate(_SIGNS)
        readable = [mark for mark in votes if not math.isnan(_strictly(text, mark))]
        if len(readable) == 1:
            votes[readable[0]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def read_number(text: str, mark: str | None) -> float:
    """Return a number, or NaN. `mark` settles 1,250; without it, that is NaN too."""
    text = text.translate(_SIGNS)
    point, comma = _strictly(text, "."), _strictly(text, ",")
    if math.isnan(point) or math.isnan(comma) or point == comma:
        return comma if math.isnan(point) else point
    return {".": point, ",": comma, None: math.nan}[mark]


def read_length(text: str, unit_m: float, mark: str | None) -> float:
    """Return metres, or NaN. `unit_m` is the size of the unit, unless the text names its own."""
    if found := _LENGTH.fullmatch(text):
        text, unit_m = found["number"], METRES_PER_FOOT if found["feet"] else 1.0
    # Feet are written where a comma marks thousands.
    mark = mark or ("." if unit_m == METRES_PER_FOOT or "," not in text else None)
    inches = float(found["inches"] or 0) if found else 0.0
    return (read_number(text, mark) + inches / 12) * unit_m


def unit_named(name: str) -> float | None:
    """Return the metres in the unit that a name such as ``HEIGHT_FT`` gives, if it gives one."""
    if vocabulary.FEET.named_in(name):
        return METRES_PER_FOOT
    return 1.0 if vocabulary.METRES.named_in(name) else None


def read_counts(texts: Objects) -> Floats:
    """Return a column of counts, with NaN for what is blank, not a number, or in doubt."""
    filled = texts[texts != ""]
    among_plain = 2 * sum(map(str.isdigit, filled)) >= len(filled)

    def read(text: str) -> float:
        # Among plain numbers, 1,200 is no fraction. Where all have three places, 2.000 is two.
        if re.fullmatch(r"\d+[.,]000", text):
            return math.nan if among_plain else float(text[:-4])
        other_mark = "." if "," in text else ","
        return read_number(text, other_mark if among_plain else None)

    return each_distinct(read, texts).astype(float)


def read_coordinates(x: Objects, y: Objects) -> Floats:
    """Return two columns of text as rows of (x, y), with NaN for what is not a coordinate."""
    if (plain := plain_numbers(np.column_stack([x, y]))) is not None:
        return plain
    step = 1 + len(x) // 1000
    mark = decimal_mark([*x[::step], *y[::step]])

    def read(text: str) -> float:
        text = text.translate(_FULL_WIDTH)
        # Where nothing settles 48,893, it is degrees to three places.
        number = read_number(text, mark or ("," if "," in text else "."))
        return _angle(text) if math.isnan(number) or _is_spaced_angle(text) else number

    return np.column_stack([each_distinct(read, x), each_distinct(read, y)]).astype(float)


def plain_numbers(texts: Objects) -> Floats | None:
    """Read at once cells that are all blank or numbers with decimal points, or return None."""
    try:
        numbers: Floats = np.where(texts == "", "nan", texts).astype(float)
    except ValueError:
        return None
    return numbers


def _strictly(text: str, mark: str) -> float:
    other = "," if mark == "." else "."
    if other in text and not _GROUPED[mark].fullmatch(text):
        return math.nan
    plain = text.replace(other, "").replace(mark, ".")
    return float(plain) if _NUMBER.fullmatch(plain) else math.nan


def _is_spaced_angle(text: str) -> bool:
    """Tell 48 53 36.5 from 662 524.1."""
    return " " in text and re.search(r"\d \d\d?(?!\d)", text) is not None


def _angle(text: str) -> float:
    """Return degrees from forms such as 48°53'36.5"N and 71.1 W, or NaN."""
    found = _ANGLE.fullmatch(text.upper().replace("\u2212", "-"))
    if not found:
        return math.nan
    degrees, minutes, seconds = (float(part.replace(",", ".")) for part in found.groups("0")[1:4])
    if minutes >= 60 or seconds > 60:
        return math.nan
    sign = -1 if set(found[1] + found[5]) & set("-SW") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)
