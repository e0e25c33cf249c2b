"""Turn address lists into an area's premises and their footprints, accounting for every row."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from shapely import Geometry, Point

from geohfc.catalog.finance import term_named
from geohfc.core.arrays import Objects
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted, listed
from geohfc.plant.layers import LAYERS
from geohfc.sources.files.address_columns import address_parts
from geohfc.sources.files.addresses import AddressList, Listing
from geohfc.sources.files.column_roles import is_our_own
from geohfc.sources.files.crs import LONLAT, convert, reproject
from geohfc.sources.files.duplicates import DuplicateFilter, with_sites
from geohfc.sources.files.geocoding import Gazetteer
from geohfc.sources.files.non_residential import not_homes, outlines
from geohfc.sources.files.own_terms import of_one_spot
from geohfc.sources.files.precision import coarse_grades, warn_if_rounded, warn_of_centroids
from geohfc.sources.files.shapes import POINTS, POLYGONS, mend, only, single_parts
from geohfc.sources.files.table import joined_cells, renamed
from geohfc.sources.limits import check_premises

_NEARBY_M = 100_000
_MOST_ADDRESSES = 3
_RESERVED = (
    *LAYERS["premises"].fields, "street", "footprint", "tap", "drop", "geometry", "geom", "fid",
    "ogc_fid", "index",
)  # fmt: skip

_BESIDE_M = 3
"""Address points are often put at the door, just outside the mapped wall."""
_LARGEST_RADIUS_M = 70
"""A wider polygon with no building on it is land, and its edge is no wall."""


def place_addresses(
    addresses: AddressList,
    *,
    area: Geometry,
    local: pyproj.CRS,
    known: gpd.GeoDataFrame,
    buildings: gpd.GeoSeries,
    report: Reporter,
) -> tuple[gpd.GeoDataFrame, pd.DataFrame, dict[object, Point]]:
    """Return `Survey.premises`, `Survey.rejected` and `Survey.placed`.

    Parameters
    ----------
    area, known, buildings
        In the CRS `local`: the area, the addresses that a `Gazetteer` takes, and footprints.
    """
    name = addresses.source
    shapely.prepare(area)
    rows, cells = _rows_in_reach(addresses, area, local, report)
    _match(rows, known, name, report)
    is_outline = outlines(rows["shape"].to_numpy(), rows["row"].to_numpy(), name, report)
    rows.loc[is_outline, "not_home"] = "it is an outline round other rows"
    usable = rows[(rows["reason"] == "") & (rows["not_home"] == "")]
    usable = _with_points_apart(usable.assign(position=usable.index), name, report)
    points, footprints = _points_and_footprints(usable["shape"].to_numpy(), buildings.to_numpy())
    kept = usable.assign(point=points, footprint=footprints)[shapely.dwithin(area, points, 0.01)]
    rejected = _rejected(rows, cells)
    if len(kept) == 0:
        raise _nothing_placed(addresses, area, local, rejected)

    kept = with_sites(kept)
    own = cells.iloc[kept["position"]].set_axis(kept.index)
    _warn_of_bare_land(kept, name, report)
    warn_of_centroids(kept[~kept["ours"]], name, report)
    kept["homes"] = DuplicateFilter(kept, own, name, report).homes()
    premises = _one_per_spot(kept, renamed(own, _RESERVED), local)
    check_premises(len(premises), name)
    _account(addresses, rows, kept, premises, report)
    spots = kept.groupby("spot")[["x", "y"]].transform("first").to_numpy()
    return (
        premises,
        rejected,
        dict(zip(kept["row"][::-1], shapely.points(spots)[::-1], strict=True)),
    )


def _points_and_footprints(shapes: Objects, buildings: Objects) -> tuple[Objects, Objects]:
    """Return for each point or polygon, in metres, a point and a footprint or None.

    A point takes the building that it is in or beside. A parcel takes its largest building. Any
    other polygon is its own footprint.
    """
    tree = shapely.STRtree(buildings)
    footprints = np.full(len(shapes), None)
    is_polygon = shapely.get_dimensions(shapes) == POLYGONS
    footprints[is_polygon] = _on_polygons(mend(shapes[is_polygon]), tree)
    points = shapely.point_on_surface(np.where(shapely.is_missing(footprints), shapes, footprints))
    bare = np.flatnonzero(~is_polygon)
    row, building = tree.query_nearest(points[bare], max_distance=_BESIDE_M, all_matches=False)
    footprints[bare[row]] = buildings[building]
    return points, footprints


def _with_points_apart(rows: pd.DataFrame, name: str, report: Reporter) -> pd.DataFrame:
    """Return a row for each point of a row that has several. Its count is shared among them.

    The points of one numbered address with no count are its doors, so that row stays whole.
    """
    shapes = rows["shape"].to_numpy()
    is_many = shapely.get_num_geometries(shapes) > 1
    has_number = rows["address"][is_many].str.contains(r"\d").reindex(rows.index, fill_value=False)
    is_group = (shapely.get_dimensions(shapes) == POINTS) & (rows["counted"] | ~has_number)
    spread = is_many & is_group.to_numpy(bool)
    if (whole := is_many & ~spread).any():
        report.warn(
            f"{name}: took each of {counted(whole.sum(), 'row')} in several parts as one "
            f"premise ({listed(rows['row'][whole])}). If each part is a building, split them: in "
            "QGIS, with Multipart to singleparts."
        )
    if not spread.any():
        return rows
    points, owner = single_parts(shapes[spread])
    parts = rows[spread].iloc[owner].assign(shape=points, home_id="")
    sizes, rank = np.bincount(owner)[owner], np.arange(len(owner)) - np.searchsorted(owner, owner)
    shares = parts["homes"].to_numpy() // sizes + (rank < parts["homes"].to_numpy() % sizes)
    parts = parts.assign(homes=np.where(parts["counted"], shares, 1), trusted=True)
    report.warn(
        f"{name}: split {counted(spread.sum(), 'multi-part row')} into {len(parts):,} points "
        f"({listed(rows['row'][spread])}). Each point is a home, or shares its row's count."
    )
    return pd.concat([rows[~spread], parts[parts["homes"] > 0]], ignore_index=True)


def _warn_of_bare_land(rows: pd.DataFrame, name: str, report: Reporter) -> None:
    """Warn of wide parcels on which no building shows where the home is."""
    bare = (shapely.get_dimensions(rows["shape"].to_numpy()) == POLYGONS) & rows["footprint"].isna()
    if bare.any():
        report.warn(
            f"{name}: no building is mapped on {counted(bare.sum(), 'wide parcel')} "
            f"({listed(rows['row'][bare])}), so the home is put in the middle, which may be far "
            "from the house. Add footprints with --buildings, or give address points."
        )


def _rows_in_reach(
    addresses: AddressList, area: Geometry, local: pyproj.CRS, report: Reporter
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return all rows but those that lie outside the area, and the user's own cells for them."""
    found, cells = [], []
    for whole in addresses.listings:
        rows = _located(whole, area, local)
        near = (
            shapely.dwithin(area, rows["shape"].to_numpy(), 0.01) | rows["shape"].isna().to_numpy()
        )
        listing = whole.kept(near)
        rows = rows[near].join(address_parts(listing.table, listing.roles))
        ours = is_our_own(listing.table.cells)
        rows = rows.assign(
            row=addresses.labels(listing),
            file=listing.table.name,
            ours=ours,
            trusted=ours or listing.named.get("home_id") == "",
            not_home="" if ours else not_homes(listing, report),
            grade="" if ours else coarse_grades(listing),
        )
        if not ours:
            warn_if_rounded(listing, rows["address"].to_numpy(), report)
        found.append(rows)
        cells.append(listing.table.cells)
    return pd.concat(found, ignore_index=True), joined_cells(cells)


def _located(listing: Listing, area: Geometry, local: pyproj.CRS) -> pd.DataFrame:
    """Return the rows with their shapes in `local`, and single swapped ones named as such."""
    rows = listing.rows.copy()
    as_given, swapped = (
        convert(listing.lonlat(swapped=each), LONLAT, local) for each in (False, True)
    )
    # Where latitude and longitude are alike, a true neighbour swaps into the area by chance.
    nearby = shapely.intersects_xy(area.envelope.buffer(_NEARBY_M), as_given)
    is_swapped = shapely.intersects_xy(area, swapped) & ~nearby
    rows.loc[is_swapped, "reason"] = "its coordinates are swapped"
    shapes = rows["shape"].to_numpy(copy=True)
    # The far side of the globe has no place in a local CRS. Any point outside stands in for it.
    shapes[rows["shape"].notna().to_numpy() & ~nearby] = shapely.Point(1e9, 1e9)
    shapes[nearby] = reproject(shapes[nearby], listing.crs, local)
    shapes[is_swapped] = None
    return rows.assign(shape=shapes)


def _match(rows: pd.DataFrame, known: gpd.GeoDataFrame, name: str, report: Reporter) -> None:
    """Place by their addresses the rows that have no point, or only a geocoder's rough one."""
    wanted = (rows["reason"] == "") & (rows["not_home"] == "")
    bare = wanted & rows["shape"].isna()
    rough = wanted & ~bare & (rows["grade"] != "")
    if not (bare | rough).any():
        return
    find = cache(Gazetteer(known).find)
    parts = rows.loc[bare | rough, ["address", "number", "street", "postcode", "city"]]
    matches = pd.DataFrame([find(*row) for row in parts.itertuples(index=False)], parts.index)
    report.note(
        f"{name}: matched {matches['point'].notna().sum():,} of {counted(len(matches), 'row')} "
        f"with {'no or rough' if rough.any() else 'no'} coordinates to OpenStreetMap's addresses, "
        "offline."
    )
    matches = matches[matches["point"].notna() | bare[matches.index]].assign(grade="")
    found = matches[["point", "street", "reason", "grade"]].to_numpy(dtype=object)
    rows.loc[matches.index, ["shape", "street", "reason", "grade"]] = found
    if matches["other_city"].any():
        elsewhere = rows["row"][matches.index[matches["other_city"]]]
        report.warn(
            f"{name}: OpenStreetMap names another town for the matched rows {listed(elsewhere)}. "
            "Remove them if they are elsewhere."
        )


def _one_per_spot(rows: pd.DataFrame, own: pd.DataFrame, local: pyproj.CRS) -> gpd.GeoDataFrame:
    """Return a premise for each spot that has homes, from west to east.

    Parameters
    ----------
    rows
        As from `with_sites`, in `local`.
    own
        The user's columns for those rows. A premise gets the distinct values of all its rows,
        or each row's where it is money.
    """
    rows = rows[rows.groupby("spot")["homes"].transform("any")].sort_values("spot", kind="stable")
    _, starts, sizes = np.unique(rows["spot"], return_index=True, return_counts=True)
    shared = np.flatnonzero(sizes > 1)
    spans = [*map(slice, starts[shared], starts[shared] + sizes[shared])]

    def merged(column: pd.Series, most: int | None = None) -> Objects:
        values = column.to_numpy()
        result: Objects = values[starts]
        distinct = ([*filter(None, dict.fromkeys(values[span]))] for span in spans)
        result[shared] = ["; ".join(each[:most]) for each in distinct]
        return result

    gave_homes = np.logical_or.reduceat(rows["counted"].to_numpy(), starts)
    fields = {
        "address": merged(rows["address"], _MOST_ADDRESSES),
        "street": merged(rows["street"], 1),
        "homes": np.add.reduceat(rows["homes"].to_numpy(), starts),
        "homes_source": np.select([gave_homes, sizes > 1], ["file count", "file rows"], "file row"),
        "footprint": rows["footprint"].to_numpy()[starts],
    }
    fields |= {field: merged(column) for field, column in own.loc[rows.index].items()}
    for field in own:
        if term := term_named(field):
            cells, homes = own[field][rows.index].tolist(), rows["homes"].tolist()
            fields[field][shared] = [of_one_spot(term, cells[one], homes[one]) for one in spans]
    points = shapely.points(rows[["x", "y"]].to_numpy()[starts])
    return gpd.GeoDataFrame(fields, geometry=points, crs=local)


def _rejected(rows: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    reasons = rows["reason"].where(rows["not_home"] == "", "not a home: " + rows["not_home"])
    found = pd.DataFrame({"row": rows["row"], "reason": reasons})
    return found.join(renamed(cells, ("row", "reason")))[reasons != ""].reset_index(drop=True)


def _account(
    addresses: AddressList,
    rows: pd.DataFrame,
    kept: pd.DataFrame,
    premises: gpd.GeoDataFrame,
    report: Reporter,
) -> None:
    """Say what became of the rows."""
    name, used = addresses.source, kept["position"].nunique()
    not_home = rows["not_home"] != ""
    faulty = rows[(rows["reason"] != "") & ~not_home]
    total = sum(len(each.rows) for each in addresses.listings)
    report.note(
        f"{name}: {counted(used, 'row')} made {counted(len(premises), 'premise')} with "
        f"{counted(premises['homes'].sum(), 'home')}; "
        f"{counted(total - used - len(faulty) - not_home.sum(), 'row')} outside the area."
    )
    for unused in sorted({each.table.name for each in addresses.listings} - set(kept["file"])):
        report.warn(f"{unused}: none of its homes is in the area. Check its coordinates and CRS.")
    if len(faulty):
        report.warn(
            f"{name}: {counted(len(faulty), 'row')} could not be placed; see "
            f"rejected_addresses.csv. Row {faulty['row'].iloc[0]}: {faulty['reason'].iloc[0]}."
        )


def _nothing_placed(
    addresses: AddressList, area: Geometry, local: pyproj.CRS, rejected: pd.DataFrame
) -> InputError:
    addresses.require_overlap(reproject(np.array([area]), local, LONLAT)[0])
    example = "".join(f" Row {row}: {why}." for row, why in rejected.iloc[:3, :2].to_numpy())
    remedy = (
        'To keep rows whatever a field says, pass --where "FIELD=*".'
        if "not a home" in example
        else "Check the area, or give the rows coordinates."
    )
    return InputError(f"{addresses.source}: no row could be placed in the area.{example} {remedy}")


def _on_polygons(polygons: Objects, tree: shapely.STRtree) -> Objects:
    footprints = only(polygons, shapely.minimum_bounding_radius(polygons) <= _LARGEST_RADIUS_M)
    row, building = tree.query(polygons, "intersects")
    # A terrace may be mapped as one building across many parcels, so take the part on each.
    parts = shapely.intersection(polygons[row], tree.geometries[building])
    sizes, whole = shapely.area(parts), shapely.area(polygons[row])
    is_sliver = sizes < np.minimum(25, shapely.area(tree.geometries[building]) / 2)
    order = np.flatnonzero(~is_sliver)[np.argsort(-sizes[~is_sliver], kind="stable")]
    largest = order[np.unique(row[order], return_index=True)[1]]
    is_parcel = sizes[largest] < whole[largest] / 2
    walls = shapely.buffer(parts[largest], 0)  # Drops lines where the outlines only touch.
    footprints[row[largest]] = np.where(is_parcel, walls, polygons[row[largest]])
    return footprints
