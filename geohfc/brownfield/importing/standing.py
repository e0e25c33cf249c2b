"""Leave out the records of plant that is not there: proposed, abandoned or removed."""

from collections import Counter
from collections.abc import Collection

import numpy as np
import tomli_w

from geohfc.core.progress import Reporter
from geohfc.sources.files import registers, vocabulary
from geohfc.sources.files.row_filters import (
    RowFilter,
    Verdict,
    reasons_of,
    report_left_out,
    ruled_out,
    tallied,
)
from geohfc.sources.files.table import Table
from geohfc.sources.files.vocabulary import Words

# These tell of a part of a device, or of how it works: a tap is not active, yet it stands.
_OF_SOMETHING_ELSE = Words("port* power* batter* monitor* alarm* design_type")
_ACTIVE = Words("active is_active")
# As a flag, each may be a current in amperes, a number of ports, or the mark of a check.
_LOOSE = _ACTIVE | Words("current valid reserved plan design")


class _Plant(RowFilter):
    def choice(self, column: str, value: str) -> str:
        """Return the line of the mapping that asks for some rows."""
        pair = tomli_w.dumps({column: value}).strip()
        return f"add where = {{ {pair} }} to the layer's table in the mapping"

    def judge(self, column: str, tally: Counter[str], rows: int) -> Verdict | None:
        """Judge no column that may only tell actives from passives, or be no flag at all."""
        return None if _LOOSE.is_all_of(column) else super().judge(column, tally, rows)


_PLANT = _Plant(
    "plant",
    "taken as standing",
    absent=vocabulary.NOT_STANDING,
    harmless=vocabulary.OF_WHAT_STANDS | vocabulary.TO_BE_ENDED,
    telling=vocabulary.STATE_FIELDS | _ACTIVE | Words("state phase in_service"),
    codes=registers.PLANT_CODES,
)


def standing(table: Table, decided: Collection[str], report: Reporter) -> Table:
    """Return the rows that no field rules out. The mapping has a say of its own on `decided`."""
    if table.hidden and table.group not in decided:
        layers = table.text(table.group)
        if (is_hidden := np.isin(layers, list(table.hidden))).any():
            report.warn(
                f"{table.name}: left out the layers that are frozen or switched off: "
                f"{tallied(layers[is_hidden])}. To keep all, {_PLANT.choice('Layer', '*')}."
            )
        table = table.kept(~is_hidden)
    skip = {*decided, *filter(_OF_SOMETHING_ELSE.named_in, table.cells)}
    exclusions = ruled_out(table, _PLANT, report, skip)
    report_left_out(table, exclusions, _PLANT, report)
    return table.kept(reasons_of(exclusions, len(table.cells)) == "")
