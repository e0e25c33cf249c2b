"""Ids that are unique in a region, and that a headend can give without knowing the others'."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geohfc.planning.to_plant import HEADEND_ID
from geohfc.plant import KINDS, joined, listed

_PREFIXES = "|".join([*(kind.prefix for kind in KINDS), "area", "leg", "crossing"])
# A given pole with such an id has had "pole " put before it.
_OUR_ID = re.compile(rf"(?<!pole )\b({_PREFIXES})((?:-\d+)+)\b")


@dataclass(frozen=True)
class Naming:
    """Renames ``tap-17`` to ``tap-3-17`` for the headend of `number` 3, and not at all for 0.

    The headend itself is called `name`, and no id becomes one that is `taken` by a headend.
    """

    name: str
    number: int
    taken: Collection[str]

    def table(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return a layer or a bill with every id renamed."""
        renamed, special = {}, dict[str, Callable[[str], str]]()
        special |= dict.fromkeys(("message", "strands", "sheath"), self.text)
        special |= {"branch_id": self._ids, "closure_id": self._ids}
        for field, column in table.items():
            if field == "id" or field in special or field.endswith("_id"):
                rename = special.get(field, self._id)
                codes, values = pd.factorize(column)
                new = np.array([*map(rename, values), None], dtype=object)[codes]
                renamed[field] = pd.Series(new, table.index, column.dtype)
        return table.assign(**renamed)

    def text(self, text: str) -> str:
        """Return a sentence with the ids in it renamed."""
        return _OUR_ID.sub(self._numbered, text)

    def _id(self, old: str) -> str:
        if old == HEADEND_ID:
            return self.name
        return self._numbered(match) if (match := _OUR_ID.fullmatch(old)) else old

    def _ids(self, field: str) -> str:
        return joined([*map(self._id, listed(field))]) or ""

    def _numbered(self, match: re.Match[str]) -> str:
        new = f"{match[1]}-{self.number}{match[2]}" if self.number else match[0]
        while new in self.taken:
            new += "-0"
        return new


def like_ours(names: Collection[str]) -> list[str]:
    """Return those of the user's ids that one of ours could equal."""
    return [name for name in names if _OUR_ID.fullmatch(name)]
