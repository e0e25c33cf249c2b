"""Pick rows by the values of their fields, as --select and --where ask."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

import numpy as np

from geohfc.core.arrays import Bools
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.sources.files.table import Table, counted, each_distinct, fold, listed, name_key, tidy
from geohfc.sources.inputs import OPTIONS


@dataclass
class Conditions:
    """What --where asks, and which inputs have answered it.

    ``existing.status=built`` is for one input. A bare field is the address list's if that has it,
    and otherwise that of each layer which does.
    """

    choices: Sequence[str] = ()
    _takers: dict[str, set[str]] = field(default_factory=dict)
    _fields: dict[str, None] = field(default_factory=dict)

    def applied(self, table: Table, option: str, report: Reporter) -> tuple[Table, set[str]]:
        """Return the rows that are wanted, and the fields on which the user has decided."""
        self._fields |= dict.fromkeys(table.cells)
        own, decided = [], set()
        for choice in self.choices:
            target, condition = _addressed(choice)
            takers = self._takers.setdefault(choice, set())
            name = _parts(table, condition, "--where")[0]
            has_field = name_key(name) in map(name_key, table.cells)
            if target == option or (
                not target and has_field and (option == "addresses" or "addresses" not in takers)
            ):
                takers.add(option)
                own.append(condition)
                decided.add(table.column(name, "--where"))
            elif not target and option in takers:
                report.warn(f"{table.name} has no {name}, so --where {choice} keeps all its rows.")
        if not own:
            return table, decided
        kept = table.kept(chosen_rows(table, own, "--where", report))
        report.note(
            f"{table.name}: --where keeps {len(kept.cells):,} of "
            f"{counted(len(table.cells), table.row_word)}."
        )
        return kept, decided

    def require_all_met(self) -> None:
        """Refuse a condition that no input has taken."""
        for choice in self.choices:
            if not self._takers.get(choice):
                raise InputError(
                    f"--where {choice}: no address list or layer that is given has that field. "
                    f"They have {listed(self._fields, 40) or 'none'}. To pick features of the area "
                    "file, use --select."
                )


def chosen_rows(table: Table, choices: Sequence[str], flag: str, report: Reporter) -> Bools:
    """Tell which rows meet conditions such as ``FIELD=VALUE`` and ``FIELD!=VALUE``.

    Values of one field add up, and different fields narrow down.
    """
    wanted: dict[str, Bools] = {}
    picked = np.ones(len(table.cells), bool)
    for choice in choices:
        name, negated, value = _parts(table, choice, flag)
        column = table.column(name, flag)
        having = _having(table, column, value)
        if not having.any():
            values = listed(sorted(set(table.cells[column]) - {""}), 30)
            fault = f"{table.name}: no {table.row_word} has {column}={value}."
            if not negated:
                raise InputError(f"{fault} Select one of {values}.")
            report.warn(f"{fault} So {flag} leaves none out. Its values are {values}.")
        if negated:
            picked &= ~having
        else:
            wanted[column] = wanted.get(column, False) | having
    for having in wanted.values():
        picked &= having
    if not picked.any():
        raise InputError(
            f"{table.name}: no {table.row_word} has {' and '.join(choices)}. Select less."
        )
    return picked


def _addressed(choice: str) -> tuple[str, str]:
    """Return the input that a condition names, or "", and the rest of it."""
    prefix, dot, rest = choice.partition(".")
    option = prefix.strip().lower().replace("-", "_")
    is_layer = dot and option in OPTIONS and OPTIONS[option].kind == "layers"
    return (option, rest) if is_layer else ("", choice)


def _parts(table: Table, choice: str, flag: str) -> tuple[str, bool, str]:
    name, equals, value = choice.partition("=")
    if not equals:
        raise InputError(
            f"{flag} takes FIELD=VALUE, not {choice!r}. The fields of {table.name} are "
            f"{listed(table.cells, 40)}."
        )
    return name.removesuffix("!").strip(), name.endswith("!"), value


def _having(table: Table, column: str, value: str) -> Bools:
    """Tell which rows have a value: exactly, or but for case and zeros, or as a list or pattern."""
    values = table.cells[column].to_numpy()
    for spelling in (str.strip, _loosely):
        found: Bools = each_distinct(spelling, values) == spelling(value)
        if found.any():
            return found
    if "," in value:
        each = [_having(table, column, part) for part in value.split(",")]
        # One that is misspelt must not pass unseen.
        return np.logical_or.reduce(each, dtype=bool) if all(map(np.any, each)) else found
    pattern = fold(tidy(value))
    return each_distinct(lambda text: fnmatchcase(fold(tidy(text)), pattern), values).astype(bool)


def _loosely(value: str) -> str:
    return fold(tidy(value)).removesuffix(".0").lstrip("0") or value.strip()[:1]
