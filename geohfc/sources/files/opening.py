"""Open a file, a frame or an osmnx graph, and pick the layer, sheet or folder that is meant."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.core.errors import InputError
from geohfc.core.wording import counted, listed
from geohfc.sources.files import vocabulary
from geohfc.sources.files.column_roles import is_our_own, is_usual_name, locates
from geohfc.sources.files.formats import FORMATS, Content, contents
from geohfc.sources.files.row_filters import tallied
from geohfc.sources.files.table import Request, Table, as_text, each_distinct, name_key, text_frame
from geohfc.sources.files.vocabulary import Words, words_of
from geohfc.sources.limits import check_file, check_rows

_TYPE_WORDS = ("Point", "Line", "Polygon")
_PROSE = Words("read_me* licen* lisez* metadata* notes about legend dictionary codebook changelog")
_SUITS, _MAY_SUIT, _RELATED, _UNSUITED = range(4)

_LAYER_NAMES = {
    "addresses": vocabulary.ADDRESS | vocabulary.HOME,
    "area": vocabulary.AREA,
    "avoid": Words("avoid* no_go exclu* keep_out wetland* protected"),
    "buildings": vocabulary.BUILDING,
    "census": Words("census tract* block* iris"),
    "existing": vocabulary.ROUTE,
    "lots": vocabulary.LOT,
    "onu_sites": Words("onu* node* site* cabinet*"),
    "poles": vocabulary.POLE,
    "streets": Words("road* street streets center_line* centre_line* voirie troncon* *strasse*"),
}
_RELATED_INPUTS = {
    "addresses": ("buildings", "lots", "streets", "census"),  # Folders of homes go by street too.
    "area": ("census", "lots"),
    "avoid": ("area", "buildings", "lots", "census"),
    "buildings": ("addresses",),
    "census": ("area",),
    "existing": ("poles",),
}


def open_tables(sources: Sequence[Any], request: Request) -> Iterator[Table]:
    """Yield the table of each file or frame that was given for an input."""
    for number, source in enumerate(sources, 1):
        if isinstance(source, Path):
            yield _open_table(source, request)
        else:
            name = "The area" if request.option == "area" else f"The {request.option} frame"
            yield _with_rows(_table_of(source, f"{name} ({number})" if sources[1:] else name))


def _open_table(path: Path, request: Request) -> Table:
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
        return _without_other_layers(_shown(table, path, request), request)
    return _folder(table, wanted, [each.name for each in found], path)


def _shown(table: Table, path: Path, request: Request) -> Table:
    """Leave out the layers that a drawing does not show."""
    if not table.hidden:
        return table
    layers = table.text(table.group)
    is_hidden = np.isin(layers, list(table.hidden))
    remedy = f'To read one, name it: "{path}#NAME".'
    which = f"frozen or switched off: {tallied(layers[is_hidden])}. {remedy}"
    if is_hidden.all():
        raise InputError(f"{table.name} shows nothing, since its layers are {which}")
    if is_hidden.any():
        request.report.warn(f"{table.name}: left out the layers that are {which}")
    return table.kept(~is_hidden)


def _fitness(name: str, option: str) -> int:
    """Return 1 for a name that says what an input wants, -1 for one that says else, or 0."""
    if option in _LAYER_NAMES and _LAYER_NAMES[option].said_in(name):
        return 1
    kin = (option, *_RELATED_INPUTS.get(option, ()))
    others = [names for other, names in _LAYER_NAMES.items() if other not in kin]
    if option in ("existing", "streets"):
        others.append(vocabulary.DRAFTING)
    if option == "buildings":
        others.append(vocabulary.GROUND)
    if option in ("buildings", "lots"):
        others.append(vocabulary.DRAFTING)
    if option == "poles":
        others.append(vocabulary.NOT_POLE)
    if option in ("addresses", "poles"):
        others.append(vocabulary.EQUIPMENT)
    return -any(names.said_in(name) for names in others)


def _without_other_layers(table: Table, request: Request) -> Table:
    """Leave out the KML folders or drawing layers of other things, and name those in doubt."""
    if table.group is None or table.shapes is None:
        return table
    names = table.text(table.group)
    suitable = np.isin(shapely.get_dimensions(table.shapes), request.dimensions)
    suitable |= (request.dimensions != (1,)) & shapely.is_closed(table.shapes)
    fits = each_distinct(lambda name: _fitness(name, request.option), names).astype(int)
    if not (suitable & (fits >= 0)).any():
        return table
    is_other = fits < 0
    flag = f'To read one alone, name it: "{re.sub(r" [(].*", "", table.name)}#NAME".'
    if (is_other & suitable).any():
        request.report.warn(
            f"{table.name}: left out {counted((is_other & suitable).sum(), table.row_word)} whose "
            f"{table.group} is {tallied(names[is_other & suitable])}, as other things than "
            f"{request.option.replace('_', ' ')}. {flag}"
        )
    used = suitable & ~is_other
    if len(set(map(words_of, names[used]))) > 1 and (fits[used] == 0).any():
        request.report.warn(
            f"{table.name}: took every {table.group} of {tallied(names[used])} as "
            f"{request.option.replace('_', ' ')}. {flag}"
        )
    return table.kept(~is_other)


def _table_of(source: Any, name: str) -> Table:
    """Return the table of a frame, a series of shapes, one shape or a graph of streets."""
    if isinstance(source, shapely.Geometry):
        source = gpd.GeoSeries([source])
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source.array)
    if hasattr(source, "edges") and hasattr(source, "graph"):
        source = _edges(source, name)
    if not isinstance(source, pd.DataFrame):
        raise InputError(
            f"{name} must be a file, a shapely geometry, or a GeoDataFrame with geometry, not "
            f"{type(source).__name__}. For a box, use bbox."
        )
    check_rows(len(source), name)
    # A named index holds data, such as osmnx's u and v, or the planner's ids.
    named = [level for level in source.index.names if level and level not in source]
    source = source.reset_index(named) if named else source
    drawn = source.active_geometry_name if isinstance(source, gpd.GeoDataFrame) else None
    columns = (
        (str(key), [*map(_frame_text, values)]) for key, values in source.items() if key != drawn
    )
    cells = text_frame(columns, range(1, len(source) + 1))
    if drawn is None:
        return Table(name, cells, row_word="row")
    return Table(name, cells, shapely.force_2d(source.geometry.to_numpy()), source.crs)


class _Rated(NamedTuple):
    """How well the shapes and columns of a layer suit a request, and how well its name does."""

    content: Content
    grade: int
    fit: int

    @property
    def rank(self) -> tuple[bool, bool, bool, int]:
        return self.content.hidden, self.grade > _MAY_SUIT, self.fit < 0, self.grade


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
    fit = _fitness(content.name, request.option)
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


def _frame_text(value: Any) -> str:
    """Join a list as OpenStreetMap does. osmnx makes one of the tags of the ways that it merges."""
    return ";".join(sorted(map(as_text, value))) if isinstance(value, list) else as_text(value)


def _edges(graph: Any, name: str) -> gpd.GeoDataFrame:
    try:
        xy = {node: (data["x"], data["y"]) for node, data in graph.nodes(data=True)}
    except KeyError:
        raise InputError(f"{name}: a node has no x and y. Give a graph made by osmnx.") from None
    rows = [
        {
            **data,
            "u": u,
            "v": v,
            "geometry": data.get("geometry") or shapely.LineString([xy[u], xy[v]]),
        }
        for u, v, data in graph.edges(data=True)
    ]
    if not rows:
        raise InputError(f"{name}: the graph has no edges. Check how it was made.")
    return gpd.GeoDataFrame(rows, crs=graph.graph.get("crs"))
