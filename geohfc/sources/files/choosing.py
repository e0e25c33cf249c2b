"""Pick rows by the values of their fields, as --select and --where ask."""

from collections.abc import Sequence

import numpy as np

from geohfc.errors import InputError
from geohfc.sources.files.table import Table, each_distinct, fold, listed, tidy
from geohfc.support.arrays import Bools


def chosen_rows(table: Table, choices: Sequence[str], flag: str) -> Bools:
    """Tell which rows meet conditions such as ``FIELD=VALUE`` and ``FIELD!=VALUE``.

    Values of one field add up, and different fields narrow down.
    """
    wanted: dict[str, Bools] = {}
    picked = np.ones(len(table.cells), bool)
    for choice in choices:
        name, equals, value = choice.partition("=")
        if not equals:
            raise InputError(
                f"{flag} takes FIELD=VALUE, not {choice!r}. The fields of {table.name} are "
                f"{listed(table.cells, 40)}."
            )
        field = table.column(name.removesuffix("!").strip(), flag)
        if name.endswith("!"):
            picked &= ~_having(table, field, value)
        else:
            wanted[field] = wanted.get(field, False) | _having(table, field, value)
    for having in wanted.values():
        picked &= having
    if not picked.any():
        raise InputError(
            f"{table.name}: no {table.row_word} has {' and '.join(choices)}. Select less."
        )
    return picked


def _having(table: Table, field: str, value: str) -> Bools:
    """Tell which rows have the value: exactly, or else but for case, accents and zeros."""
    values = table.cells[field].to_numpy()
    for spelling in (str.strip, _loosely):
        found: Bools = each_distinct(spelling, values) == spelling(value)
        if found.any():
            return found
    raise InputError(
        f"{table.name}: no {table.row_word} has {field}={value}. Select one of "
        f"{listed(sorted(set(values) - {''}), 30)}."
    )


def _loosely(value: str) -> str:
    return fold(tidy(value)).removesuffix(".0").lstrip("0") or value.strip()[:1]
