"""Build another technology over a plant that stands, on its own poles and ducts."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geohfc.analysis.finance import standing_load_va
from geohfc.brownfield.upgrading.new_premises import Standing, set_out
from geohfc.catalog import Catalog, load_catalog
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.output.design import Design
from geohfc.output.results import up_to_date, vouched_for
from geohfc.output.setting import Setting
from geohfc.planning.effort import Effort
from geohfc.planning.regions import design_area
from geohfc.plant import ASSUMED_POLE, EXISTING, POLE, SERVED, Plant, shapes
from geohfc.plant.design_data import DesignData
from geohfc.plant.violations import NEAR_M
from geohfc.routing.ground import Ground
from geohfc.sources.files.own_terms import own_terms
from geohfc.sources.survey import Survey


def overbuild(standing: Standing, catalog: Catalog, effort: Effort, report: Reporter) -> Design:
    """Design a new network for the homes that a plant serves, and any that it is to pass.

    The plant's routes cost what ``construction.existing`` does. Its subscribers pay already, so
    each brings ``finance.gained_per_month``, as under an upgrade.
    """
    old = standing.design
    plant, _, setting = set_out(old, standing.survey)
    catalog = _with_ducts(plant, catalog, report)
    design = design_area(_survey(standing, plant, setting, catalog), catalog, effort, report)
    design = _on_own_poles(design, plant.crs)
    own_m = design.routes.loc[design.routes["kind"] == EXISTING, "length_m"].sum()
    design.summary["overbuild"] = {
        "on_own_routes_m": round(float(own_m), 1),
        "load_va": standing_load_va(plant.actives.values(), old.catalog),
    }
    return design


def _on_own_poles(design: Design, crs: pyproj.CRS) -> Design:
    """Take off the bill the headend, and make-ready where the plant has its strand."""
    sites, own = design.sites.copy(), design.routes[design.routes["kind"] == EXISTING]
    strand = shapely.STRtree(own.to_crs(crs).geometry)
    near = sites.index[np.unique(strand.query(sites.to_crs(crs).geometry, "dwithin", NEAR_M)[0])]
    stands = (sites["kind"] == ASSUMED_POLE) | (sites["state"] == EXISTING)
    sites.loc[sites.index.isin(near) & stands, ["state", "make_ready"]] = EXISTING, False
    edited = {"sites": sites, "headend": design.headend.assign(state=EXISTING)}
    return vouched_for(up_to_date(replace(design, **edited)))


def _with_ducts(plant: Plant, catalog: Catalog, report: Reporter) -> Catalog:
    """Have the existing routes buried if most are, since one method stands for them all."""
    rules, routes = catalog.construction, plant.routes.values()
    if rules.existing in rules.buried:
        return catalog
    buried = sum(
        one.length_m for one in routes if {one.construction, one.built_as} & {*rules.buried}
    )
    aerial = sum(one.length_m for one in routes) - buried
    if min(buried, aerial) > 0.05 * (buried + aerial):
        report.warn(
            f"The plant has {buried / 1000:,.1f} km of duct and {aerial / 1000:,.1f} km of strand. "
            f"The overbuild's drops and sites are priced as if all were "
            f"{'duct' if buried > aerial else 'strand'}."
        )
    if buried <= aerial:
        return catalog
    return load_catalog(catalog, {"construction": {"buried": [*rules.buried, rules.existing]}})


def _survey(standing: Standing, plant: Plant, setting: Setting, catalog: Catalog) -> Survey:
    layers = {**setting.background, "routes": standing.design.routes}
    crs, ground = plant.crs, Ground(layers, plant.crs, catalog).survey
    premises = _premises(standing.design, ground, catalog)
    if standing.survey is not None:
        premises = pd.concat([premises, standing.survey.premises], ignore_index=True)
    headends = [one for one in plant.headend.values() if one.geometry]
    if premises.empty or not headends:
        raise InputError("To be overbuilt, a plant needs a headend, and homes that it serves.")
    routes = [one.geometry for one in plant.routes.values() if one.geometry and one.geometry.length]
    areas = setting.background["area"].to_crs(crs).make_valid()
    survey = replace(
        ground,
        name=standing.name,
        area=shapely.union_all(areas) if len(areas) else ground.area,
        premises=premises,
        existing=gpd.GeoSeries([*routes, *ground.existing], crs=crs),
        poles=_poles(plant, ground),
        attribution=str(setting.facts.get("attribution") or ""),
    )
    if len(headends) == 1:
        return replace(survey, headend=headends[0].geometry)
    names = {"id": [one.id for one in headends]}
    return replace(survey, headends=gpd.GeoDataFrame(names, geometry=shapes(headends), crs=crs))


def _poles(plant: Plant, ground: Survey) -> gpd.GeoDataFrame:
    """Return the poles that are known. Where the plant's are assumed, so are the overbuild's."""
    sites = [one for one in plant.sites.values() if one.geometry]
    if any(one.kind == ASSUMED_POLE for one in sites):
        return ground.poles
    poles = [one for one in sites if one.kind == POLE]
    ours = gpd.GeoDataFrame(
        {"id": [one.id for one in poles]}, geometry=shapes(poles), crs=plant.crs
    )
    unused = ground.poles[~ground.poles["id"].isin(ours["id"])]
    return pd.concat([ours, unused], ignore_index=True)


def _premises(old: DesignData, ground: Survey, catalog: Catalog) -> gpd.GeoDataFrame:
    is_served = (old.premises["status"] == SERVED) & (old.premises["homes"].fillna(0) > 0)
    served = old.premises[is_served & old.premises.geometry.notna()].to_crs(ground.crs)
    points, buildings = np.asarray(served.geometry), np.asarray(ground.buildings)
    footprints = np.full(len(served), None)
    row, building = shapely.STRtree(buildings).query(points, "intersects")
    footprints[row] = buildings[building]
    columns = {
        "address": served["address"].fillna("").to_numpy(object),
        "street": "",
        "homes": served["homes"].to_numpy(np.int64),
        "homes_source": served["homes_source"].fillna("the plant").to_numpy(object),
        "footprint": footprints,
        "standing_id": served["id"].to_numpy(object),
        "take_rate": own_terms(served, catalog)["take_rate"].to_numpy(),
        "revenue_per_month": float(catalog.finance.gained_per_month),
        "subsidy": 0.0,
    }
    return gpd.GeoDataFrame(columns, geometry=points, crs=ground.crs)
