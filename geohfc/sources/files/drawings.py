"""Read a DXF drawing as its drafter sees it: blocks with attributes, labels and closed outlines."""

import codecs
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geohfc.core.arrays import Bools, Objects
from geohfc.core.gdal import configured
from geohfc.core.wording import counted
from geohfc.sources.files import vocabulary
from geohfc.sources.files.gis import read_layer
from geohfc.sources.files.shapes import LINES, POINTS, POLYGONS, filled, is_round, mend, only, rings
from geohfc.sources.files.table import Request, Table, passing, text_frame

_KEPT_FIELDS = ("Layer", "EntityHandle", "Text", "BlockName")
_FIRST_IN_UTF8 = "AC1021"
_FROZEN = 1
# A polyline whose ends miss by this share of its length was meant to close.
_GAP = 0.005
_SAME_AREA = 0.9
# A circle this small, in metres or feet, is a manhole or a pole, and no loop of duct or street.
_SYMBOL_RADIUS = 5
_SMALLEST_HOUSE = 30


def read_dxf(path: Path, name: str, request: Request) -> Table:
    """Return what is drawn in model space. Where points are wanted, a block is its point."""
    encoding, hidden = _settings(path)
    with configured(
        DXF_INLINE_BLOCKS="FALSE" if POINTS in request.dimensions else "TRUE",
        DXF_MERGE_BLOCK_GEOMETRIES="FALSE",
        DXF_ENCODING=encoding,
    ):
        table = read_layer(path, "entities", name, joiner="\n")
    table = table.kept(~np.isin(table.text(table.find(["paperspace"])), ("1", "True")))
    is_hidden = passing(lambda layer: layer.casefold() in hidden, table.text("Layer"))
    is_label, unseen = _labels(table), frozenset(table.text("Layer")[is_hidden])
    own = [(field, table.cells[field].to_numpy()) for field in _KEPT_FIELDS if field in table.cells]
    own += _attributes(table)
    if is_label.any() and not is_label.all():
        if request.dimensions == (POINTS,):
            own.append(("label", _nearest_labels(table, is_label & ~is_hidden, ~is_label)))
        else:
            request.report.note(f"{name}: passed over {counted(is_label.sum(), 'label')}.")
    table = replace(table, cells=text_frame(own, table.cells.index), group="Layer", hidden=unseen)
    table = table if is_label.all() else table.kept(~is_label)
    return _as_wanted(table, request)


def _settings(path: Path) -> tuple[str, set[str]]:
    """Return a drawing's encoding, and the layers that are frozen or switched off."""
    header: dict[bytes, str] = {}
    records: list[dict[bytes, bytes]] = [{}]
    variable = b""
    with path.open(encoding="latin-1") as file:  # As text, since lines may end in any way.
        lines = (line.encode("latin-1").strip() for line in file)
        for code, value in zip(lines, lines, strict=False):
            if code == b"2" and value in (b"BLOCKS", b"ENTITIES") and len(records[-1]) == 1:
                if records[-1].get(b"0") == b"SECTION":
                    break
            elif code == b"0":
                records.append({})
            elif code == b"9":
                variable = value
            elif variable:
                header.setdefault(variable, value.decode("latin-1"))
            records[-1].setdefault(code, value)
    encoding = _encoding(header)
    return encoding, {
        record.get(b"2", b"").decode(encoding, "replace").casefold()
        for record in records
        if record.get(b"0") == b"LAYER" and _is_hidden(record)
    }


def _encoding(header: dict[bytes, str]) -> str:
    """Newer drawings are UTF-8, though they still name a code page, which GDAL would believe."""
    if header.get(b"$ACADVER", "") >= _FIRST_IN_UTF8:
        return "UTF-8"
    page = "CP" + header.get(b"$DWGCODEPAGE", "").upper().removeprefix("ANSI_").removeprefix("DOS")
    try:
        codecs.lookup(page)
    except LookupError:
        return "CP1252"
    return page


def _is_hidden(layer: dict[bytes, bytes]) -> bool:
    flags, colour = layer.get(b"70", b""), layer.get(b"62", b"")
    return colour.startswith(b"-") or (flags.isdigit() and bool(int(flags) & _FROZEN))


def _labels(table: Table) -> Bools:
    kinds = table.text(table.find(["subclasses"]))
    is_point = shapely.get_type_id(table.shapes) == POINTS
    # The oldest drawings name no classes.
    is_bare_text = (kinds == "") & is_point & (table.text(table.find(["text"])) != "")
    labels: Bools = passing(re.compile("Text|Dimension|Leader|Attrib").search, kinds) | is_bare_text
    return labels


def _attributes(table: Table) -> list[tuple[str, Objects]]:
    """Return a column for each tag. GDAL lists a block's attributes as "TAG value"."""
    if "BlockAttributes" not in table.cells:
        return []
    rows = [
        {tag.upper(): value for tag, _, value in (line.partition(" ") for line in lines) if tag}
        for lines in table.cells["BlockAttributes"].str.split("\n")
    ]
    tags = pd.DataFrame(rows, dtype=object).fillna("")
    return [(str(tag), values.to_numpy()) for tag, values in tags.items()]


def _nearest_labels(table: Table, is_label: Bools, is_thing: Bools) -> Objects:
    """Return for each point or symbol the text that is nearest to it, and to nothing else."""
    shapes, texts = np.asarray(table.shapes), table.text("Text")
    is_spot = shapely.get_type_id(shapes) == POINTS
    things = np.flatnonzero(is_thing & (is_spot | rings(shapes)))
    labels = np.flatnonzero(is_label & is_spot & (texts != ""))
    found = np.full(len(shapes), "", object)
    if len(things) and len(labels):
        spots = shapely.centroid(shapes[things])
        nearest = labels[shapely.STRtree(shapes[labels]).nearest(spots)]
        rivals = spots[shapely.STRtree(spots).nearest(shapes[nearest])]
        is_mutual = shapely.dwithin(spots, rivals, 0.01)
        found[things[is_mutual]] = texts[nearest[is_mutual]]
    return found


def _as_wanted(table: Table, request: Request) -> Table:
    shapes = np.asarray(table.shapes)
    if request.dimensions == (LINES,):
        is_small = shapely.minimum_bounding_radius(shapes) < _SYMBOL_RADIUS
        return table.kept(~(is_small & is_round(filled(shapes, rings(shapes)))))
    has_points = POINTS in request.dimensions and POINTS in shapely.get_dimensions(shapes)
    if POLYGONS not in request.dimensions or has_points:
        return table
    table = _outlined(table)
    return _houses(table, request) if request.option in ("addresses", "buildings") else table


def _houses(table: Table, request: Request) -> Table:
    """Leave out the lots of a plan that draws each round its house."""
    shapes = np.asarray(table.shapes)
    is_shown = ~np.isin(table.text("Layer"), list(table.hidden))
    shapes = mend(only(shapes, is_shown & (shapely.get_dimensions(shapes) == POLYGONS)))
    outer, inner = shapely.STRtree(shapes).query(shapes, "contains")
    areas = shapely.area(shapes)
    holds_house = (2 * areas[inner] < areas[outer]) & (areas[inner] > _SMALLEST_HOUSE)
    is_lot = np.isin(np.arange(len(shapes)), outer[holds_house])
    is_lot &= ~passing(vocabulary.BUILDING.said_in, table.text("Layer"))
    if is_lot.any():
        request.report.warn(
            f"{table.name}: left out {counted(is_lot.sum(), 'outline')} drawn round another, as "
            "the lot of a house."
        )
    return table.kept(~is_lot)


def _outlined(table: Table) -> Table:
    """Return closed polylines as polygons, without the hatches that only fill one."""
    shapes = np.asarray(table.shapes)
    hatches = np.flatnonzero(shapely.get_dimensions(shapes) == POLYGONS)
    gaps = shapely.distance(shapely.get_point(shapes, 0), shapely.get_point(shapes, -1))
    is_outline = (gaps <= _GAP * shapely.length(shapes)) & (shapely.get_num_points(shapes) > 3)
    shapes = filled(shapes, is_outline)
    is_shown = ~np.isin(table.text("Layer"), list(table.hidden))
    fills, outlines = mend(shapes[hatches]), mend(shapes[is_outline & is_shown])
    fill, outline = shapely.STRtree(outlines).query(fills, "intersects")
    shared = shapely.area(shapely.intersection(fills[fill], outlines[outline]))
    larger = np.maximum(shapely.area(fills[fill]), shapely.area(outlines[outline]))
    repeats = hatches[fill[shared > _SAME_AREA * larger]]
    return replace(table, shapes=shapes).kept(~np.isin(np.arange(len(shapes)), repeats))
