"""Open a file or a frame, and pick the layer, sheet or folder that is meant."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely

from geohfc.core.errors import InputError
from geohfc.sources.files.column_roles import is_our_own, is_usual_name, locates
from geohfc.sources.files.formats import Content, contents
from geohfc.sources.files.frames import table_of
from geohfc.sources.files.layer_names import fitness, without_strangers
from geohfc.sources.files.table import Request, Table, counted, listed, name_key
from geohfc.sources.files.text_formats import FORMATS
from geohfc.sources.files.vocabulary import Words
from geohfc.sources.limits import check_file

_TYPE_WORDS = ("Point", "Line", "Polygon")
_PROSE = Words("read_me* licen* lisez* metadata* notes about legend dictionary codebook changelog")
_SUITS, _MAY_SUIT, _RELATED, _UNSUITED = range(4)


class _Rated(NamedTuple):
    """How well the shapes and columns of a layer suit a request, and how well its name does."""

    content: Content
    grade: int
    fit: int

    @property
    def rank(self) -> tuple[bool, bool, bool, int]:
        return self.content.hidden, self.grade > _MAY_SUIT, self.fit < 0, self.grade


def open_tables(sources: Sequence[Any], request: Request) -> Iterator[Table]:
    """Yield the table of each file or frame that was given for an input."""
    for number, source in enumerate(sources, 1):
        if isinstance(source, Path):
            yield open_table(source, request)
        else:
            name = "The area" if request.option == "area" else f"The {request.option} frame"
            yield _with_rows(table_of(source, f"{name} ({number})" if sources[1:] else name))


def open_table(path: Path, request: Request) -> Table:
    """Return the one table in a file that suits `request`, or the one named as ``FILE#NAME``."""
    wanted = None
    if "#" in path.name and not path.exists():
        file, _, wanted = path.name.partition("#")
        path = path.with_name(file or path.name)
    if not (path.suffix.lower() == ".gdb" and path.is_dir()):
        check_file(path)
    with ExitStack() as scratch:
        found = contents(path, str(path), scratch, request)
        if not found:
            raise InputError(f"{path} holds no table or layer. Give {FORMATS}.")
        named = _named([each.name for each in found], wanted or "")
        content = found[named[0]] if len(named) == 1 else _best(found, path, request, wanted)
        table = _with_rows(content.table)
    for note in content.report.notes:
        request.report.note(note)
    for warning in content.report.warnings:
        request.report.warn(warning)
    if wanted is None or len(named) == 1:
        return without_strangers(table, request)
    return _folder(table, wanted, [each.name for each in found], path)


def _with_rows(table: Table) -> Table:
    if len(table.cells) == 0:
        raise InputError(f"{table.name} has no rows of data. Check the export, and its header.")
    return table


def _named(names: Sequence[str], wanted: str) -> list[int]:
    exact = [place for place, name in enumerate(names) if name == wanted]
    alike = [place for place, name in enumerate(names) if name_key(name) == name_key(wanted) != ""]
    return exact or alike


def _folder(table: Table, wanted: str, layers: list[str], path: Path) -> Table:
    """Return the rows in one KML folder, or on one layer of a drawing."""
    groups = [*filter(None, dict.fromkeys(table.text(table.group)))]
    if not (named := [groups[place] for place in _named(groups, wanted)]):
        raise _no_such(path, wanted, groups or layers)
    chosen = table.kept(np.isin(table.text(table.group), named))
    return replace(chosen, name=f"{table.name}#{wanted}")


def _no_such(path: Path, wanted: str, names: list[str]) -> InputError:
    return InputError(
        f'{path} has no {wanted!r}, but: {listed(names, 20)}. Name one: "{path}#{names[0]}".'
    )


def _best(found: list[Content], path: Path, request: Request, wanted: str | None) -> Content:
    if len(found) == 1:
        return found[0]
    if wanted is not None:
        raise _no_such(path, wanted, [each.name for each in found])
    rated = [_rated(each, request) for each in found]
    best = [each for each in rated if each.rank == min(other.rank for other in rated)]
    if sum(each.fit > 0 for each in best) == 1:
        best = [each for each in best if each.fit > 0]
    if len(best) > 1:
        names = [each.content.name for each in best]
        raise InputError(
            f"{path} has several layers or sheets that could be meant: {listed(names, 20)}. "
            f'Name one: "{path}#{names[0]}". To read several, give each in that way.'
        )
    chosen = best[0].content
    request.report.note(f"{path}: read {chosen.name}, of {listed(each.name for each in found)}.")
    # A layer that is plainly for another input, beside one that is plainly for this, is no rival.
    rivals = [
        each.content.name + " (hidden)" * each.content.hidden
        for each in rated
        if each.content is not chosen and each.grade < _UNSUITED and best[0].fit - each.fit < 2
    ]
    if rivals and not (best[0].grade == _SUITS and is_our_own(chosen.table.cells)):
        request.report.warn(
            f"{path}: read {chosen.name}, and left out {counted(len(rivals), 'other table')} that "
            f'may matter: {listed(rivals, 10)}. To read another, name it: "{path}#NAME". To use '
            "its columns, join it to the first."
        )
    return chosen


def _rated(content: Content, request: Request) -> _Rated:
    fit = fitness(content.name, request.option)
    if _PROSE.said_in(content.name):
        return _Rated(content, _UNSUITED, -1)
    try:
        kind, columns = content.glance() if content.glance else _glance(content.table)
    except InputError:  # It is named in a warning, or else is chosen and says what is wrong.
        return _Rated(content, _RELATED, fit)
    wanted = {name_key(column) for column in request.columns}
    known = sum(is_usual_name(column) or name_key(column) in wanted for column in columns)
    if kind is None:
        grade = _table_grade(columns, known, request)
    elif not any(word in kind for word in _TYPE_WORDS):
        grade = _MAY_SUIT
    elif not any(_TYPE_WORDS[dimension] in kind for dimension in request.dimensions):
        grade = _UNSUITED
    else:  # Polygons with no address or count are more often an outline than the homes.
        is_bare = request.option == "addresses" and "Point" not in kind and not known and fit < 1
        grade = _MAY_SUIT if is_bare else _SUITS
    return _Rated(content, grade, fit)


def _table_grade(columns: Sequence[str], known: int, request: Request) -> int:
    if request.option != "addresses":
        return _MAY_SUIT if locates(columns, points=0 in request.dimensions) else _UNSUITED
    if locates(columns, points=True) or known > 1:
        return _SUITS
    return _MAY_SUIT if known else _RELATED if len(columns) > 1 else _UNSUITED


def _glance(table: Table) -> tuple[str | None, Sequence[str]]:
    present = set(shapely.get_dimensions(table.shapes)) if table.shapes is not None else set()
    kind = " ".join(word for dimension, word in enumerate(_TYPE_WORDS) if dimension in present)
    return kind or None, list(table.cells)
