"""What was added, removed and changed between two designs, as a table and as a map."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import geopandas as gpd
import pandas as pd
import pyproj
import shapely

from geohfc.analysis import analyse
from geohfc.analysis.plant_index import Basis
from geohfc.analysis.routes import construction_price
from geohfc.catalog.model import as_values
from geohfc.core.units import units_named
from geohfc.output.destination import replacing, require_own_folder
from geohfc.output.folder import OPTIONAL_FILES, optional_files, write_optional
from geohfc.output.looks import look_of, technology_in
from geohfc.output.manifest import read_manifest
from geohfc.output.pack.features import MONEY
from geohfc.output.pack.issue import Issue
from geohfc.output.pack.marked_up import marked_up
from geohfc.output.results import up_to_date
from geohfc.output.setting import Setting
from geohfc.output.tables import write_csv
from geohfc.plant import EXISTING, KINDS, NEW, Cable, Element, Line, Route, Span, Trunk
from geohfc.plant.design_data import LON_LAT, DesignData
from geohfc.plant.from_layers import plant_in
from geohfc.plant.layers import LAYERS

if TYPE_CHECKING:
    import folium

TABLE, MAP, WORKBOOK = "diff.csv", "diff.html", "diff.xlsx"
ADDED, REMOVED, CHANGED, BUILT = "added", "removed", "changed", "built"
# Closer than this is the same place, in whatever projection it was written.
_SAME_M = 0.05
_SETTLED_BY_BUILDING = {"state", "make_ready"}


class _Feature(NamedTuple):
    """A feature of either design, what became of it, and each field's old and new values."""

    layer: str
    id: str
    change: str
    fields: dict[str, tuple[Any, Any]]
    cost: float
    geometry: shapely.Geometry | None
    former: shapely.Geometry | None = None


@cache
def _built_fields(layer: str) -> list[str]:
    fields = dataclasses.fields(LAYERS[layer].element or Element)
    return [one.name for one in fields if one.name not in ("geometry", "phase")]


class _Side:
    """One design's elements, what each costs, and the user's own columns."""

    def __init__(self, design: DesignData, crs: pyproj.CRS | None) -> None:
        self.plant, _ = plant_in(design, crs)
        self.total = up_to_date(design).summary["cost"]["total"]
        self._basis = Basis(self.plant, design.catalog)
        analysis = analyse(self.plant, design.catalog)
        self.costs = defaultdict(float, analysis.ledger.groupby("element_id")["cost"].sum().items())
        types = (analysis.tables[name].get("type") for name in ("amplifiers", "taps"))
        self._types = {k: v for one in types if one is not None for k, v in one.dropna().items()}
        self.own = {
            name: frame.astype(object).where(frame.notna(), None).to_dict("index")
            for name, frame in Setting.of(design).own_columns.items()
            if len(frame.columns)
        }

    def fields(self, element: Element) -> dict[str, Any]:
        """Return what is built, and the user's columns. What follows from those is left out."""
        values: dict[str, Any] = {
            name: getattr(element, name) for name in _built_fields(element.layer)
        }
        # Left empty, these mean the usual one.
        if element.id in self._types:
            values["type"] = self._types[element.id]
        elif isinstance(element, Route):
            values["cost_per_m"] = construction_price(element, self._basis)
        elif isinstance(element, Span) and element.from_id not in self.plant.onus:
            values["leg_id"] = None  # It follows from the first span of the leg.
        elif isinstance(element, Trunk) and len(self.plant.headend) == 1:
            values["headend_id"] = next(iter(self.plant.headend))
        return {**values, **self.own.get(element.layer, {}).get(element.id, {})}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Difference:
    """What was added, removed and changed from one design to another. Features are paired by id.

    A feature has changed if its place, part, settings, joins or state have, or one of the user's
    columns. Figures that follow from those, such as levels, do not count.

    Attributes
    ----------
    added, removed, changed
        Ids, from the headend outward.
    cost
        The new bill less the old one, or None if they are in different currencies.
    built_cost
        How much of the old bill was for what is `existing` in the new design.
    table
        A row for each feature added or removed, and for each field changed: `layer`, `id`,
        `change`, `field`, `old`, `new`, and on a feature's first row its part of the `cost`.
        `change` is ``"built"`` where only the state has. Changes to the catalogue come last, and
        the cost that they and other features' changes put on what is itself unchanged.
    """

    added: list[str]
    removed: list[str]
    changed: list[str]
    cost: float | None
    built_cost: float
    table: pd.DataFrame
    _features: gpd.GeoDataFrame
    _old: DesignData
    _new: DesignData

    @classmethod
    def between(cls, old: DesignData, new: DesignData) -> Difference:
        """Compare two designs."""
        before = _Side(old, None)
        after = _Side(new, before.plant.crs)
        found = [one for kind in KINDS for one in _compared(kind.layer, before, after)]
        is_comparable = old.catalog.currency == new.catalog.currency
        cost = round(after.total - before.total, 2) if is_comparable else None
        rows = [row for one in found for row in _rows(one)]
        rows += [
            ("catalog", None, CHANGED, key, *pair, None)
            for key, pair in _unlike(*(_flat(as_values(one.catalog)) for one in (old, new))).items()
        ]
        if cost is not None and (rest := round(cost - sum(one.cost for one in found), 2)):
            rows += [("others", None, "repriced", None, None, None, rest)] * (abs(rest) >= 1)
        columns = ["layer", "id", "change", "field", "old", "new", "cost"]
        table = pd.DataFrame(rows, columns=columns, dtype=object).astype({"cost": float})
        standing = (one.id for one in after.plant.elements() if not one.is_new)
        built = sum(before.costs.get(key, 0.0) - after.costs.get(key, 0.0) for key in standing)
        return cls(
            added=[one.id for one in found if one.change == ADDED],
            removed=[one.id for one in found if one.change == REMOVED],
            changed=[one.id for one in found if one.change in (CHANGED, BUILT)],
            cost=cost,
            built_cost=round(built, 2),
            table=table if is_comparable else table.assign(cost=float("nan")),
            _features=_drawn(found, before.plant.crs),
            _old=old,
            _new=new,
        )

    @property
    def currency(self) -> str:
        """That of the new design's bill."""
        return self._new.catalog.currency

    def by_layer(self) -> pd.DataFrame:
        """Return how many of each layer's features were added, removed, changed and built.

        Its `cost` leaves out what was built.
        """
        rows = self.table.dropna(subset="id").drop_duplicates(["layer", "id"])
        counts = pd.crosstab(rows["layer"], rows["change"])
        counts = counts.reindex(rows["layer"].unique(), columns=[ADDED, REMOVED, CHANGED, BUILT])
        cost = rows["cost"].where(rows["change"] != BUILT, 0.0).groupby(rows["layer"]).sum()
        return counts.fillna(0).astype(int).rename_axis(columns=None).assign(cost=cost.round(2))

    def map(self) -> folium.Map:
        """Return the map of ``diff.html``: the changes, over the new design in grey."""
        from geohfc.output.page import asset, map_page
        from geohfc.output.webmap import page_json

        new, features = self._new, self._features
        plant = {"cables": look_of(new.summary).cables, "hubs": technology_in(new.summary).hubs}
        layers = {key: getattr(new, name)[["geometry"]] for key, name in plant.items()}
        layers["buildings"] = new.buildings[["geometry"]]
        layers |= {"streets": new.streets[["name", "highway", "geometry"]], "changes": features}
        layers["avoid"] = new.avoid[["geometry"]]
        spots = pd.concat([new.premises.geometry, features.geometry]).dropna()
        credits_ = (one.summary.get("attribution") for one in (new, self._old))
        summary = {key: value for key, value in new.summary.items() if key in ("name", "units")}
        credit = " ".join(dict.fromkeys(filter(None, credits_)))
        facts = {"cost": self.cost, "built": self.built_cost}
        return map_page(
            title=f"{new.summary['name']}: changes",
            centre=spots.iloc[0].centroid if len(spots) else shapely.Point(0, 0),
            label="The changes",
            contents=asset("difference/contents.html"),
            data=page_json(
                layers, {**summary, "currency": self.currency, "attribution": credit}, **facts
            ),
            scripts=["map/background", "difference/difference"],
        )

    def _writers(self) -> dict[str, Callable[[Path], None]]:
        def write_map(file: Path) -> None:
            file.write_text(self.map().get_root().render(), "utf-8")

        return {TABLE: lambda file: write_csv(self.table, file), MAP: write_map}

    def save(
        self,
        folder: str | PathLike[str],
        *,
        kmz: bool = False,
        workbook: bool = False,
        pack: bool = False,
        dxf: bool = False,
        units: str | None = None,
    ) -> None:
        """Write ``diff.csv`` and ``diff.html`` in a folder of their own.

        Parameters
        ----------
        workbook
            Whether to add the table as ``diff.xlsx``.
        kmz, pack, dxf
            Whether to add the new design with each change marked. The pack has only the sheets
            and schematics that changed.
        units
            ``"metric"`` or ``"us"``, for the map and drawings. By default, the new design's.

        Raises
        ------
        InputError
            If the folder holds other output of geohfc's, or a file of the user's is in the way.
        """
        drawings = {"kmz": kmz, "pack": pack, "dxf": dxf}
        check_destination(path := Path(folder), workbook, **drawings)
        units_named(units)
        summary = self._new.summary | ({"units": units} if units else {})
        shown = dataclasses.replace(self, _new=dataclasses.replace(self._new, summary=summary))
        with replacing(path) as fresh:
            for name, write in shown._writers().items():
                write(fresh / name)
            if any(drawings.values()):
                write_optional(shown._marked_up(), fresh, drawings, Issue(subject="Changes"))
            if workbook:
                from geohfc.output.workbook import write_sheets

                write_sheets({"Changes": self.table}, fresh / WORKBOOK, {})

    def _marked_up(self) -> DesignData:
        """Return the new design with a mark on each change to what is to be built."""
        rows = self._features[self._features["change"].isin([ADDED, REMOVED, CHANGED])]
        rows = rows[rows["layer"] != "work_orders"]

        def detail(layer: str, what: str) -> str:
            # A crew's pack has no prices, and a column of the user's may be one.
            shown = set(_built_fields(layer)) - set(MONEY)
            lines = (line.partition(": ") for line in what.splitlines())
            return "; ".join("".join(line) for line in lines if line[0] in shown or not line[1])

        marks = rows.assign(
            feature_id=rows["id"], purpose=rows["id"], action=rows["change"],
            detail=list(map(detail, rows["layer"], rows["what"])),
        )  # fmt: skip
        return marked_up(up_to_date(self._new), marks, "change")

    def _repr_html_(self) -> str:
        return str(self.map()._repr_html_())

    def __repr__(self) -> str:
        cost = "" if self.cost is None else f", {self.cost:+z,.0f} {self.currency}"
        counts = f"{len(self.added):,} added, {len(self.removed):,} removed"
        return f"<Difference: {counts}, {len(self.changed):,} changed{cost}>"


def check_destination(folder: Path, workbook: bool = False, **drawings: bool) -> None:
    """Raise `InputError` unless a difference can be saved in `folder` with nothing lost."""
    names = [TABLE, MAP, *[WORKBOOK] * workbook, *optional_files(drawings)]
    earlier = [TABLE, MAP, WORKBOOK, *OPTIONAL_FILES] if TABLE in read_manifest(folder) else []
    require_own_folder(folder, names, earlier, "difference")


def _compared(layer: str, before: _Side, after: _Side) -> Iterator[_Feature]:
    old, new = before.plant.layer(layer), after.plant.layer(layer)
    keys = list({**old, **new})
    drawn = ([getattr(one.get(key), "geometry", None) for key in keys] for one in (old, new))
    for key, is_in_place in zip(keys, shapely.equals_exact(*drawn, _SAME_M / 2), strict=True):
        was, now = old.get(key), new.get(key)
        cost = after.costs.get(key, 0.0) * bool(now) - before.costs.get(key, 0.0) * bool(was)
        if was is None or now is None:
            one, side = (now, after) if now else (old[key], before)
            what = _described(one, side.fields(one))
            whole = {"": (None, what) if now else (what, None)}
            yield _Feature(layer, key, ADDED if now else REMOVED, whole, cost, one.geometry)
            continue
        fields = _unlike(before.fields(was), after.fields(now))
        moved = None if is_in_place else _moved(was, now)
        fields |= {"geometry": (None, moved)} if moved else {}
        if fields:
            is_built = fields.get("state") == (NEW, EXISTING) or fields.get("make_ready") == (1, 0)
            change = BUILT if is_built and fields.keys() <= _SETTLED_BY_BUILDING else CHANGED
            yield _Feature(layer, key, change, fields, cost, now.geometry, moved and was.geometry)


def _unlike(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, tuple[Any, Any]]:
    if old == new:
        return {}
    pairs = ((key, (old.get(key), new.get(key))) for key in {**old, **new})
    return {key: pair for key, pair in pairs if pair[0] != pair[1]}


def _moved(was: Element, now: Element) -> str | None:
    if was.geometry == now.geometry:
        return None
    if was.geometry is None or now.geometry is None:
        return "drawn" if was.geometry is None else "lost"
    if (gap := shapely.hausdorff_distance(was.geometry, now.geometry)) >= _SAME_M:
        return f"moved {'up to ' * isinstance(now, Line)}{gap:,.1f} m"
    return None


def _described(element: Element, fields: Mapping[str, Any]) -> str:
    names = ("action", "address", "type", "cable", "optic", "construction", "kind")
    words = [next((fields[name] for name in names if fields.get(name)), None)]
    words += [f"{element.fibers} fibers"] if isinstance(element, Cable) else []
    words += [f"{element.length_m:,.0f} m"] if isinstance(element, Line) else []
    return ", ".join(str(word) for word in words if word)


def _flat(values: Any, path: str = "") -> dict[str, Any]:
    """Return a catalogue's values under their keys for ``--set``."""
    if isinstance(values, list | tuple) and values and isinstance(values[0], dict):
        values = {one.get("name", one.get("value_db", n)): one for n, one in enumerate(values)}
    if not isinstance(values, dict):
        return {path[1:]: str(values) if isinstance(values, list | tuple) else values}
    return {k: v for key, one in values.items() for k, v in _flat(one, f"{path}.{key}").items()}


def _rows(feature: _Feature) -> Iterator[tuple[Any, ...]]:
    for number, (field, pair) in enumerate(feature.fields.items()):
        cost = None if number else round(feature.cost, 2)
        yield feature.layer, feature.id, feature.change, field or None, *pair, cost


def _drawn(features: list[_Feature], crs: pyproj.CRS) -> gpd.GeoDataFrame:
    """Return the features for the map, and where each that has moved was before."""
    rows = []
    for one in features:
        lines = [_in_words(field, *pair) for field, pair in one.fields.items()]
        shared = {"layer": one.layer, "id": one.id, "what": "\n".join(lines)}
        rows.append(shared | {"change": one.change, "cost": one.cost, "geometry": one.geometry})
        rows += [shared | {"change": "former", "geometry": one.former}] if one.former else []
    table = pd.DataFrame(rows, columns=["layer", "id", "change", "what", "cost", "geometry"])
    return gpd.GeoDataFrame(table.astype({"cost": float}).round(), crs=crs).to_crs(LON_LAT)


def _in_words(field: str, old: Any, new: Any) -> str:
    if field in ("", "geometry"):
        return str(old or new or "")
    return f"{field}: " + " → ".join("empty" if one is None else str(one) for one in (old, new))
