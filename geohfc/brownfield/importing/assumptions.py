"""The account of an import: what was inferred, and what is wrong with the records."""

from collections import defaultdict
from collections.abc import Mapping

import pandas as pd

from geohfc.core.progress import Reporter
from geohfc.core.wording import listed
from geohfc.plant import KINDS, Plant
from geohfc.plant.guesses import ASSUMED
from geohfc.plant.violations import Rule, Violation
from geohfc.sources.files.table import free_name


class Account:
    """Gathers faults and inferences by id, and gives out ids.

    Attributes
    ----------
    own
        By id: the operator's columns.
    """

    def __init__(self) -> None:
        self.faults: list[Violation] = []
        self.own: dict[str, Mapping[str, str]] = {}
        self.taken: set[str] = set()
        self._next: dict[str, int] = defaultdict(lambda: 1)
        self._ids_by_inference: dict[str, dict[str, None]] = defaultdict(dict)
        self._inferences: dict[str, list[str]] = defaultdict(list)

    def fault(self, key: str, rule: Rule, message: str) -> None:
        """List something that the records have wrong, or lack."""
        self.faults.append(Violation(key, rule, message))

    def assume(self, key: str, what: str, detail: str = "") -> None:
        """Record an inference. `what` heads a note that counts all of its kind."""
        self._ids_by_inference[what][key] = None
        self._inferences[key].append(detail or what[0].lower() + what[1:])

    def reserve(self, ids: set[str]) -> None:
        """Keep the operator's ids from being given out."""
        self.taken |= ids

    def new_id(self, stem: str, joiner: str = "-", first: int = 1) -> str:
        """Return `stem` with the next number that makes an id of its own."""
        number = max(self._next[stem + joiner], first)
        while (key := f"{stem}{joiner}{number}") in self.taken:
            number += 1
        self._next[stem + joiner] = number + 1
        self.taken.add(key)
        return key

    def tell(self, report: Reporter) -> None:
        """Make a note of each kind of inference."""
        for what, ids in self._ids_by_inference.items():
            report.note(f"{what}: {len(ids):,} ({listed(ids, 3)}).")

    def counts(self) -> dict[str, int]:
        """Return how many features each kind of inference was made for."""
        return {what: len(ids) for what, ids in self._ids_by_inference.items()}

    def columns(self, plant: Plant) -> dict[str, pd.DataFrame]:
        """Return by layer the operator's columns, and `ASSUMED` where there is any inference."""
        tables = {}
        for kind in KINDS:
            ids = list(plant.layer(kind.layer))
            table = pd.DataFrame([self.own.get(key, {}) for key in ids], ids, dtype=object)
            table = pd.DataFrame({name: _typed(cells) for name, cells in table.items()}, ids)
            theirs = [name for name in table if str(name).lower() == ASSUMED]
            table = table.rename(columns={one: free_name(one, table.columns) for one in theirs})
            said = ["; ".join(dict.fromkeys(self._inferences.get(key, ()))) or None for key in ids]
            if any(said):
                table[ASSUMED] = said
            if len(table.columns):
                tables[kind.layer] = table
        return tables


def _typed(cells: pd.Series) -> pd.Series:
    """Return a column of text as numbers, if it would be written just as it was."""
    cells = cells.where(cells.notna() & (cells != ""), None)
    filled = cells.dropna().astype(str)
    if len(filled) and filled.str.fullmatch(r"0|-?[1-9][0-9]{0,14}").all():
        return pd.to_numeric(cells).astype("Int64")
    if len(filled) and filled.str.fullmatch(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]*[1-9])?").all():
        return cells.astype(float)
    return cells
