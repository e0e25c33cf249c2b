"""The homes of an address list that a plant does not pass yet, and the ground round them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.core.arrays import Ints
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter, Update
from geohfc.output.assembly import Setting, background_layers
from geohfc.plant import SERVED, Drop, Plant, Premise, WorkOrder, shapes
from geohfc.plant.design_data import LON_LAT, DesignData
from geohfc.plant.editor import Editor
from geohfc.plant.from_layers import plant_in
from geohfc.plant.terrain import Terrain
from geohfc.plant.violations import Violation
from geohfc.routing.crossings import barrier_table, kept_barriers
from geohfc.sources.gather import gather
from geohfc.sources.inputs import Inputs
from geohfc.sources.survey import Survey

# Two points this close are one premise, and so are two with one address within the second.
_SAME_SPOT_M, _SAME_ADDRESS_M = 3.0, 60.0
_MARGIN_M = 100.0
# How the design's own layers were read is of no interest.
_OWN_LAYERS = re.compile(r"(The |--)(streets|buildings|avoid|lots|poles)\b")


@dataclass(frozen=True)
class Standing:
    """A design to upgrade, any `survey` of homes for it to pass, and the premises they replace."""

    design: DesignData
    survey: Survey | None = None
    replaced: Sequence[str] = ()

    @classmethod
    def of(cls, design: DesignData, given: Inputs, report: Reporter) -> "Standing":
        """Read the address list among `given`, if there is one."""
        return cls(design, *_newcomers(design, given, report)) if given.addresses else cls(design)

    @property
    def name(self) -> str:
        """The design's name."""
        return str(self.design.summary["name"])


def _newcomers(old: DesignData, given: Inputs, report: Reporter) -> tuple[Survey, list[str]]:
    """Return a survey of the listed homes that are not served, and the premises that they replace.

    Streets and buildings come from the OSM files, or else from the design.
    """

    def relay(update: Update) -> None:
        if update.kind == "warning":
            report.warn(update.text)
        elif update.kind == "note" and not _OWN_LAYERS.match(update.text):
            report.note(update.text)

    survey = gather(_with_ground(old, given, report), Reporter(relay))
    known = old.premises[old.premises.geometry.notna()].to_crs(survey.crs)
    listed, match = same_premises(survey.premises, known)
    is_served = (known["status"] == SERVED).to_numpy()[match]
    is_new = ~np.isin(np.arange(len(survey.premises)), listed[is_served])
    homes = survey.premises["homes"].to_numpy()
    report.note(
        f"The list has {homes[is_new].sum():,} homes to pass, and {homes[~is_new].sum():,} that "
        "the plant passes already."
    )
    passed = np.bincount(listed, known["homes"].fillna(0).to_numpy(float)[match], len(homes))
    if (grown := ~is_new & (homes > passed)).any():
        first = survey.premises["address"].iloc[int(grown.argmax())] or "one with no address"
        report.warn(
            f"{grown.sum():,} served premises have more homes in the list than in the plant, such "
            f"as {first}. The plant's count is kept: edit it in the layer premises to change it."
        )
    replaced = known["id"].iloc[match[is_new[listed]]].tolist()

    def lines(*layers: gpd.GeoDataFrame) -> gpd.GeoSeries:
        drawn = pd.concat([one.geometry.dropna().to_crs(survey.crs) for one in layers])
        return drawn[drawn.length > 0].reset_index(drop=True)

    survey = replace(survey, existing=lines(old.routes, old.given_routes))
    if not given.osm:
        survey = replace(survey, barriers=kept_barriers(old.barriers, survey.crs))
    premises = survey.premises[is_new].reset_index(drop=True)
    return replace(survey, premises=premises), replaced


def keep_former_ids(editor: Editor, replaced: Sequence[str], own: pd.DataFrame) -> pd.DataFrame:
    """Give the ids of the `replaced` premises to the listed ones that they are, the nearest first.

    `own` has a row for each listed premise, and is returned under the ids that they then have.
    """
    if not (len(own) and replaced):
        return own
    plant, names = editor.plant(), dict[str, str]()
    new, old = [plant.premises[k] for k in own.index], [editor.before.premises[k] for k in replaced]
    listed, known = (
        gpd.GeoDataFrame({"address": [one.address for one in side]}, geometry=shapes(side))
        for side in (new, old)
    )
    pairs = [(new[a], old[b]) for a, b in zip(*same_premises(listed, known), strict=True)]
    for now, was in sorted(pairs, key=lambda pair: shapely.distance(*shapes(pair))):
        if now.id not in names and editor.get(Premise, was.id) is None:
            names[now.id] = was.id
            editor.remove(now)
            state = now.state if now.status == SERVED else was.state
            editor.put(now, id=was.id, state=state, locked=was.locked)
    repoint(editor, names)
    return own.rename(index=names)


def repoint(editor: Editor, names: Mapping[str, str]) -> None:
    """Make drops and work orders name each premise by the id that `names` gives it."""
    for drop in editor.all(Drop):
        if name := names.get(drop.premise_id or ""):
            editor.put(drop, premise_id=name)
    for order in editor.all(WorkOrder):
        said = {"feature_id": order.feature_id or "", "detail": order.detail or ""}
        if changed := {field: names[text] for field, text in said.items() if text in names}:
            editor.put(order, **changed)


def set_out(design: DesignData, survey: Survey | None) -> tuple[Plant, list[Violation], Setting]:
    """Return a design's plant, its faults, and its setting, on ground that takes in new homes."""
    plant, faults = plant_in(design, survey.crs if survey else None)
    setting = Setting.of(design)
    if survey is not None and len(survey.premises):
        setting = _with_new_ground(setting, survey)
    return replace(plant, terrain=Terrain(setting.background, plant.crs)), faults, setting


def _with_new_ground(setting: Setting, survey: Survey) -> Setting:
    old = {name: layer.to_crs(survey.crs) for name, layer in setting.background.items()}
    around = shapely.union_all(shapely.buffer(np.asarray(survey.premises.geometry), _MARGIN_M))
    area = shapely.union_all([*old["area"].geometry.make_valid(), around])

    def lacking(found: gpd.GeoDataFrame, name: str, probes: gpd.GeoSeries) -> pd.DataFrame:
        there = shapely.STRtree(old[name].geometry).query(probes, "dwithin", 1.0)[0]
        is_wanted = ~np.isin(np.arange(len(found)), there) & found.intersects(around)
        return pd.concat([pd.DataFrame(old[name]), pd.DataFrame(found[is_wanted])])

    streets, buildings = survey.streets, gpd.GeoDataFrame(geometry=survey.buildings)
    tables = {
        "area": pd.DataFrame({"name": [setting.facts.get("name")], "geometry": [area]}),
        "streets": lacking(streets, "streets", streets.interpolate(0.5, normalized=True)),
        "buildings": lacking(buildings, "buildings", buildings.representative_point()),
    }
    # A barrier may lie anywhere on the way there. The survey's knows its kind, so it comes first.
    barriers = pd.concat(
        [pd.DataFrame(barrier_table(survey.barriers)), pd.DataFrame(old["barriers"])]
    )
    boxes = pd.DataFrame(shapely.bounds(barriers["geometry"].to_numpy()).round(2))
    tables["barriers"] = barriers[~boxes.duplicated().to_numpy()]
    credits_ = dict.fromkeys(filter(None, [setting.facts.get("attribution"), survey.attribution]))
    return replace(
        setting,
        background={**setting.background, **background_layers(tables, survey.crs)},
        facts={**setting.facts, "attribution": " ".join(credits_)},
    )


def _with_ground(old: DesignData, given: Inputs, report: Reporter) -> Inputs:
    devices = old.onus.geometry.dropna().to_crs(LON_LAT)
    if devices.empty:
        raise InputError("The plant has no ONU to extend from. Use geohfc design for a new one.")

    def layer(name: str, *columns: str) -> list[gpd.GeoDataFrame]:
        frame = getattr(old, name)[[*columns, "geometry"]].dropna(subset="geometry")
        return [frame] if len(frame) else []

    streets = [] if given.osm else layer("streets", "name", "highway", "bridge", "tunnel")
    own_terms = old.streets["cost_per_m"].astype(object).fillna(old.streets["construction"])
    cost_field = "cost" if streets and own_terms.fillna("").ne("").any() else None
    streets = [frame.assign(cost=own_terms) if cost_field else frame for frame in streets]
    if not given.osm and not streets:
        streets = [frame[frame.to_crs(3857).length > 0] for frame in layer("routes")]
        report.warn(
            "The folder has no streets, so new cable leaves the routes that are there over open "
            "ground. Give --osm for it to follow streets."
        )
    return replace(
        given,
        # This only makes the streets reach from the new homes to the plant.
        headend=(devices.iloc[0].y, devices.iloc[0].x),
        streets=streets,
        street_cost_field=cost_field,
        poles=[
            frame.rename(columns={"pole_id": "id"}) for frame in layer("given_poles", "pole_id")
        ],
        buildings=[] if given.osm else layer("buildings"),
        avoid=layer("avoid", "forbids"),
        lots=layer("lots"),
    )


def same_premises(listed: gpd.GeoDataFrame, known: gpd.GeoDataFrame) -> tuple[Ints, Ints]:
    """Return the rows of the pairs of premises that are one."""
    ours, theirs = np.asarray(listed.geometry), np.asarray(known.geometry)
    row, other = shapely.STRtree(theirs).query(ours, "dwithin", _SAME_ADDRESS_M)
    names = [
        one["address"].fillna("").astype(str).str.casefold().str.strip().to_numpy(object)
        for one in (listed, known)
    ]
    is_named_alike = (names[0][row] == names[1][other]) & (names[0][row] != "")
    is_same = is_named_alike | (shapely.distance(ours[row], theirs[other]) <= _SAME_SPOT_M)
    return row[is_same], other[is_same]
