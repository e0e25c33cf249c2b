"""The house numbers that a range stands for."""

import re
from string import ascii_lowercase

_STEPS = {"all": 1, "odd": 2, "even": 2}
_MOST_INTERPOLATED = 500


def between(first: str, last: str, rule: str) -> list[str]:
    """Return the house numbers strictly between two, in order from the first."""
    ends = [re.fullmatch(r"(\d{1,7}) ?([a-z]?)", end.strip().lower()) for end in (first, last)]
    if ends[0] is None or ends[1] is None:
        return []
    if rule == "alphabetic":
        start, stop = (ascii_lowercase.index(end[2]) if end[2] else -1 for end in ends if end)
        return [ends[0][1] + ascii_lowercase[index] for index in _steps(start, stop, 1)]
    step = int(rule) if re.fullmatch(r"[1-9]\d{0,3}", rule) else _STEPS.get(rule)
    houses = _steps(int(ends[0][1]), int(ends[1][1]), step) if step else range(0)
    return [str(house) for house in houses] if len(houses) <= _MOST_INTERPOLATED else []


def spelt_out(number: str, rule: str) -> list[str]:
    """Return each house of a number such as "10-20". With no rule, a hyphen makes no range."""
    ends = re.fullmatch(r"((\d+) ?[a-zA-Z]?) ?[-\u2013] ?(\d*)( ?[a-zA-Z]?)", number)
    if not ends or not rule or rule == "no":
        return [number]
    first, last = ends[1].strip(), (ends[3] or ends[2]) + ends[4]  # "5a-d" ends at 5d
    return list(dict.fromkeys([first, *between(first, last, rule), last]))


def _steps(start: int, stop: int, step: int) -> range:
    step = step if start <= stop else -step
    return range(start + step, stop, step)
