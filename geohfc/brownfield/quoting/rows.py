"""Every row of an address list: where it is, and whether the plant serves it already."""

from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geohfc.brownfield.upgrading.new_premises import Standing, same_premises
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter, Update
from geohfc.core.wording import counted
from geohfc.plant import SERVED
from geohfc.plant.design_data import LON_LAT, DesignData
from geohfc.sources.files import AddressList, read_addresses
from geohfc.sources.files.address_columns import address_parts
from geohfc.sources.files.shapes import only
from geohfc.sources.files.table import joined_cells
from geohfc.sources.inputs import Inputs
from geohfc.sources.projection import Window
from geohfc.sources.survey import Survey

_FURTHEST_M = 25_000
_MATCHED_WITHIN_M = 1_000
TOO_FAR = f"more than {_FURTHEST_M // 1000} km from the plant; check its coordinates"
_NO_PLACE = "no coordinates, and the plant has no such address; give --osm to look it up"


class Rows(NamedTuple):
    """An address list, and a `survey` of the homes in it that are not served, if any are near.

    Attributes
    ----------
    cells
        The user's own columns.
    found
        Beside each row: its `address`; its `point` in lon/lat, or None; the `premise_id` that
        serves it, or None; its `spot` in the survey's CRS, if it is one of the survey's premises;
        and otherwise the `reason` why it cannot be quoted.
    """

    cells: pd.DataFrame
    found: pd.DataFrame
    survey: Survey | None


def read_rows(design: DesignData, given: Inputs, report: Reporter) -> Rows:
    """Read the address list among `given`, and place its rows on a design's ground."""
    listed = read_addresses(
        *given.addresses, columns=given.columns, crs=given.crs, report=Reporter()
    )
    cells = joined_cells([one.table.cells for one in listed.listings])
    parts = [address_parts(one.table, one.roles)["address"] for one in listed.listings]
    lonlat = np.concatenate([one.lonlat() for one in listed.listings])
    is_located = np.isfinite(lonlat[:, 0])
    own_reasons = np.concatenate([one.rows["reason"] for one in listed.listings])
    found = pd.DataFrame(
        {
            "address": np.concatenate(parts),
            "point": np.where(is_located, shapely.points(lonlat), None),
            "premise_id": None,
            "spot": None,
            "reason": np.where(
                own_reasons != "", own_reasons, np.where(is_located, TOO_FAR, _NO_PLACE)
            ),
        },
        index=pd.Index(
            [row for one in listed.listings for row in listed.labels(one)], dtype=object
        ),
        dtype=object,
    )
    survey, served = None, design.premises[design.premises["status"] == SERVED]
    if box := _box(listed, design, bool(given.osm)):
        survey = Standing.of(design, replace(given, bbox=box), _relaying(report)).survey
        assert survey is not None
        _place(found, survey, served)
    is_lost = ~is_located & found["point"].isna().to_numpy()
    if not given.osm:
        found.loc[is_lost & (own_reasons == ""), "reason"] = _NO_PLACE
    _match_by_address(found, served, is_lost)
    if far := int((found["reason"] == TOO_FAR).sum()):
        report.warn(f"{counted(far, 'row')} cannot be quoted: {TOO_FAR} and the list's --crs.")
    return Rows(cells, found.reset_index(drop=True), survey)


def _relaying(report: Reporter) -> Reporter:
    """Return a reporter that leaves out what a quote says row by row."""

    def relay(update: Update) -> None:
        if update.kind == "note":
            report.note(update.text)
        elif update.kind == "warning" and "rejected_addresses.csv" not in update.text:
            report.warn(update.text)

    return Reporter(relay)


def _box(
    listed: AddressList, design: DesignData, can_look_up: bool
) -> tuple[float, float, float, float] | None:
    """Return the ground round the rows near the plant, and round it too for any bare address."""
    devices = [one.geometry.dropna().to_crs(LON_LAT) for one in (design.onus, design.taps)]
    if devices[0].empty:
        raise InputError("The plant has no ONU to extend from. Use geohfc design for a new one.")
    plant = Window.around(shapely.box(*pd.concat(devices).total_bounds))
    reach = plant.grown(_FURTHEST_M).polygon
    near = (one.kept(shapely.intersects_xy(reach, one.lonlat())) for one in listed.listings)
    boxes = [
        AddressList(listed.name, [one]).extent(Reporter()).shape for one in near if len(one.rows)
    ]
    if can_look_up and listed.needs_matching:
        boxes.append(plant.grown(_MATCHED_WITHIN_M).polygon)
    if not boxes:
        return None
    west, south, east, north = shapely.total_bounds(boxes).tolist()
    return west, south, east, north


def _place(found: pd.DataFrame, survey: Survey, served: gpd.GeoDataFrame) -> None:
    """Fill in what the survey made of each row."""
    found.loc[survey.rejected["row"].tolist(), "reason"] = survey.rejected["reason"].to_numpy()
    rows, points = list(survey.placed), np.array(list(survey.placed.values()), dtype=object)
    placed = gpd.GeoDataFrame(found.loc[rows, ["address"]], geometry=points, crs=survey.crs)
    is_new = np.isin(shapely.to_wkb(points), survey.premises.geometry.to_wkb())
    known = served[served.geometry.notna()].to_crs(survey.crs)
    ids = np.full(len(rows), None)
    if not is_new.all():
        # Rows at one spot are one premise, which may have been matched by any one's address.
        ours, theirs = known.sindex.nearest(points[~is_new], return_all=False)
        ids[np.flatnonzero(~is_new)[ours]] = known["id"].to_numpy()[theirs]
        ours, theirs = same_premises(placed, known)
        ids[ours] = known["id"].to_numpy()[theirs]
    found.loc[rows, "point"] = np.asarray(placed.to_crs(LON_LAT).geometry)
    found.loc[rows, "premise_id"] = only(ids, ~is_new)
    found.loc[rows, "spot"] = only(points, is_new)
    found.loc[rows, "reason"] = ""


def _match_by_address(found: pd.DataFrame, served: gpd.GeoDataFrame, is_lost: np.ndarray) -> None:
    """Take a row with no place to be served if exactly one served premise has its address."""

    def plain(addresses: pd.Series) -> pd.Series:
        words = addresses.fillna("").astype(str).str.casefold().str.findall(r"\w+")
        return words.str.join(" ")

    if not is_lost.any() or served.empty:
        return
    known = served.to_crs(LON_LAT).set_axis(plain(served["address"]))
    known = known[~known.index.duplicated(keep=False) & (known.index != "")]
    for row, address in plain(found["address"][is_lost]).items():
        if address in known.index:
            premise = known.loc[address]
            found.loc[row, ["point", "premise_id", "reason"]] = premise.geometry, premise["id"], ""
