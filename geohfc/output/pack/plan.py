"""A design's features in a projected CRS, in metres, ready to be looked up and drawn."""

import dataclasses
import hashlib
from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np
import pyproj
import shapely

from geohfc.catalog.technologies import technology_of
from geohfc.core.errors import InputError
from geohfc.core.geometry import drawable
from geohfc.core.units import units_of
from geohfc.core.wording import listed
from geohfc.output.other_onus import left_alone
from geohfc.output.pack.features import (
    CABLES,
    DEVICES,
    EQUIPMENT,
    FITTINGS,
    LINES,
    LINKS,
    MONEY,
    Feature,
    features_of,
)
from geohfc.output.pack.issue import Issue
from geohfc.output.pack.power import power_fittings
from geohfc.plant import KINDS
from geohfc.plant import listed as names_in
from geohfc.plant.design_data import DesignData
from geohfc.plant.layers import BACKGROUND, LAYERS

# What says whose a feature is, where it does not name its ONU or cabinet.
_REFERENCES = ("tap_id", "terminal_id", "at_id", "feature_id")
_ON_LINE_M = 1.0


class Plan:
    """As much of a design as an issue is for, in the UTM zone of its middle.

    A hub is an ONU or a cabinet. The layer `others` has the cables of those that are left out.
    """

    def __init__(self, design: DesignData, issue: Issue) -> None:
        self.design, self.catalog, self.summary = design, design.catalog, design.summary
        self.issue, self.technology = issue, technology_of(design.catalog)
        self.units = units_of(design.summary)
        self.crs = _utm_zone(design)
        self._layers = defaultdict[str, list[Feature]](list)
        for name in LAYERS:
            self._layers[name] = features_of(name, getattr(design, name), self.crs)
        self._trees: dict[str, shapely.STRtree] = {}
        self._indexes: dict[tuple[str, str], dict[Any, list[Feature]]] = {}
        self._by_id = {one["id"]: one for one in self.all(*(kind.layer for kind in KINDS))}
        self._by_id.pop(None, None)
        self.title = issue.title_block(self.summary["name"], self._mark())
        self._layers[FITTINGS] = list(power_fittings(self._layers))
        if issue.only:
            self._keep(self._areas_of(issue.only))

    def all(self, *layers: str) -> list[Feature]:
        """Return every feature of some layers."""
        return [feature for layer in layers for feature in self._layers[layer]]

    def shapes(self, *layers: str) -> list[shapely.Geometry]:
        """Return the shapes of those that have one."""
        return [feature.shape for feature in self.all(*layers) if feature.shape is not None]

    def where(self, field: str, value: object, *layers: str) -> list[Feature]:
        """Return the features whose `field` holds `value`."""
        for layer in layers:
            if (layer, field) not in self._indexes:
                index = self._indexes[layer, field] = defaultdict(list)
                for feature in self._layers[layer]:
                    index[feature[field]].append(feature)
        return [one for layer in layers for one in self._indexes[layer, field].get(value, ())]

    def within(self, area: shapely.Geometry, layer: str) -> list[Feature]:
        """Return the features of a layer that meet `area`."""
        rows = np.sort(self._tree(layer).query(area, "intersects"))
        return [self._layers[layer][row] for row in rows]

    def nearest(self, feature: Feature, *layers: str) -> Feature | None:
        """Return the nearest feature in the first of the layers that has any."""
        for layer in layers if feature.shape else ():
            if (row := self._tree(layer).nearest(feature.shape)) is not None:
                return self._layers[layer][int(row)]
        return None

    def get(self, key: str | None) -> Feature | None:
        """Return the element with that id, wherever in the design it is."""
        return self._by_id.get(key)

    def device(self, key: str | None) -> Feature | None:
        """Return the device with that id, or whatever else a cable may end at."""
        found = self.get(key)
        return found if found and found.layer in EQUIPMENT else None

    def hub_of(self, feature: Feature) -> str | None:
        """Return the id of the ONU or cabinet in whose area a feature is, if it is in one."""
        if feature.layer == self.technology.hubs:
            return feature.name
        if hub := feature[self.technology.hub_field]:
            return str(hub)
        fields = ("to_id",) if feature.layer == "power_cables" else _REFERENCES
        for other in filter(None, map(self.get, map(feature.fields.get, fields))):
            if other.layer != feature.layer and (hub := self.hub_of(other)):
                return hub
        near = self.nearest(feature, *LINKS) if feature.layer == "work_orders" else None
        return self.hub_of(near) if near else None

    def is_feeder(self, link: Feature) -> bool:
        """Tell whether a cable leads to hubs, and not from one."""
        return bool(link["role"] == "feeder")

    @cached_property
    def work(self) -> list[Feature]:
        """What the sheets must show: all of a new plant or of a record, and else what changes."""
        every = self.all(*EQUIPMENT, *CABLES, "sites", "premises", "work_orders")
        if self.issue.subject:
            marks = self.all("work_orders")
            return [*marks, *filter(None, (self.get(one["feature_id"]) for one in marks))]
        if all(one.is_new for one in self.all(*DEVICES, *LINKS)):
            return every
        return [one for one in every if one.is_new and one.layer != "premises"] or every

    def hubs(self) -> list[Feature]:
        """Return the ONUs or cabinets in whose areas there is `work`."""
        is_marked = bool(self.issue.subject)
        busy = {
            self.hub_of(one) for one in self.work if not is_marked or one.layer != "work_orders"
        }
        return [one for one in self.all(self.technology.hubs) if one.name in busy]

    def violations(self) -> list[Feature]:
        """Return the violations, but for those of ONUs that an upgrade left alone."""
        others = left_alone(self.design)
        return [one for one in self.all("violations") if one["feature_id"] not in others]

    def assumed(self) -> list[Feature]:
        """Return the plant of which something is guessed."""
        return [one for one in self.all(*EQUIPMENT, *CABLES, "sites", "premises") if one.assumed]

    def _tree(self, layer: str) -> shapely.STRtree:
        if layer not in self._trees:
            self._trees[layer] = shapely.STRtree([one.shape for one in self._layers[layer]])
        return self._trees[layer]

    def _mark(self) -> str:
        """Return six characters that change with what is built, and not with its prices."""
        digest = hashlib.sha256()
        for kind in (kind for kind in KINDS if kind.layer != "work_orders"):
            names = [one.name for one in dataclasses.fields(kind) if one.name not in MONEY]
            for one in self._layers[kind.layer]:
                spot = shapely.get_coordinates(one.shape)[:1].round().ravel().tolist()
                values = [*spot, *map(one.fields.get, names)]
                words = [f"{v:.1f}" if isinstance(v, int | float) else str(v) for v in values]
                digest.update("|".join(words).encode(errors="replace"))
        return digest.hexdigest()[:6]

    def _areas_of(self, hubs: tuple[str, ...]) -> set[Feature]:
        """Return some hubs' plant, with the feeders and supplies that it needs."""
        known = [one.name for one in self.all(self.technology.hubs)]
        if unknown := [key for key in hubs if key not in known]:
            noun = self.technology.hub_noun
            raise InputError(f"There is no {noun} {unknown[0]!r}. There are {listed(known, 12)}.")
        layers = (*EQUIPMENT, *LINES, "drops", "premises", "work_orders", "violations")
        kept = {one for one in self.all(*layers) if self.hub_of(one) in hubs}
        above = list(hubs)
        for key in above:
            for link in set(self.where("to_id", key, *LINKS)) - kept:
                kept.add(link)
                above.append(link["from_id"])
        named = [one[field] for one in kept for field in ("supply_id", "site_id", "headend_id")]
        named += [key for one in kept for key in names_in(one["closure_id"])]
        named += [one["to_id"] for one in kept if one.layer in LINKS]
        kept.update(filter(None, map(self.get, [*above, *named])))
        kept.update(self.all("headend") if kept.isdisjoint(self.all("headend")) else ())
        ids = {one.name for one in kept}
        kept.update(one for one in self.all("power_cables") if one["from_id"] in ids)
        lines = [one.shape for one in kept if one.layer in (*LINES, "drops")]
        beside = self.all("routes", "sites", "crossings")
        spots = np.array([one.middle for one in beside], dtype=object)
        near = shapely.STRtree(lines).query(spots, "dwithin", _ON_LINE_M)
        kept.update(beside[row] for row in near[0])
        return kept | {
            one for one in self.all("work_orders") if self.get(one["feature_id"]) in kept
        }

    def _keep(self, kept: set[Feature]) -> None:
        others = [one for one in self.all(*LINES) if one not in kept]
        # A fault of no feature, or of none that is in an area, is everybody's.
        kept |= {one for one in self.all("violations") if self.hub_of(one) is None}
        for name in self._layers.keys() - set(BACKGROUND):
            self._layers[name] = [one for one in self._layers[name] if one in kept]
        self._layers["others"] = others
        self._trees.clear()
        self._indexes.clear()


def _utm_zone(design: DesignData) -> pyproj.CRS:
    names = ("taps", "premises", "onus", "headend", "coax", "area")
    spots = (shapely.get_coordinates(drawable(getattr(design, name))) for name in names)
    points = next((some for some in spots if len(some)), np.zeros((1, 2)))
    lon, lat = points[np.argsort(points[:, 0])[len(points) // 2]]
    return pyproj.CRS.from_epsg((32600 if lat >= 0 else 32700) + int((lon + 180) // 6) % 60 + 1)
