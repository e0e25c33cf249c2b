"""Small surveys built by hand, in metres east and north of a point in Finland."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from geohfc.sources.survey import Survey

CRS = pyproj.CRS("+proj=tmerc +lat_0=60.5 +lon_0=26.9 +ellps=WGS84 +units=m")


def street(*points, **fields):
    """A street through `points`. Streets meet where their first or last points are equal."""
    plain = {"name": "", "highway": "residential", "bridge": False, "tunnel": False}
    plain |= {"construction": "", "cost_per_m": np.nan}
    return plain | fields | {"geometry": shapely.LineString(points)}


def house(x, y, homes=1, street="", size=10):
    """A premise in a square building `size` metres wide, or with no building if that is 0."""
    half = size / 2
    return {
        "address": f"{x:g}/{y:g} {street}".strip(),
        "street": street,
        "homes": homes,
        "homes_source": "address",
        "footprint": shapely.box(x - half, y - half, x + half, y + half) if size else None,
        "geometry": shapely.Point(x, y),
    }


def survey(streets, houses, *, sheds=(), headend=None, poles=(), onu_sites=(), **shapes):
    """A survey of `street`s and `house`s. `sheds` are footprints with no homes.

    `poles` are (x, y), `onu_sites` are (x, y, required), and `shapes` are lists of `barriers`,
    `ditches`, `existing`, `avoid` and `lots`.
    """
    shapes = {"barriers": (), "existing": (), "avoid": ()} | shapes
    ids = {}
    ends = [
        {
            name: ids.setdefault(row["geometry"].coords[index], len(ids))
            for name, index in (("u", 0), ("v", -1))
        }
        for row in streets
    ]
    footprints = [row["footprint"] for row in houses if row["footprint"]]
    everything = shapely.GeometryCollection([row["geometry"] for row in (*streets, *houses)])
    return Survey(
        name="Test town",
        crs=CRS,
        area=everything.buffer(20).envelope,
        streets=gpd.GeoDataFrame([a | b for a, b in zip(streets, ends, strict=True)], crs=CRS),
        buildings=gpd.GeoSeries([*footprints, *sheds], crs=CRS),
        premises=gpd.GeoDataFrame(houses, crs=CRS),
        poles=_points(poles, id=pd.Series([f"P{n}" for n in range(len(poles))], dtype=object)),
        onu_sites=_points(onu_sites, required=np.array([row[2] for row in onu_sites], dtype=bool)),
        headend=None if headend is None else shapely.Point(headend),
        rejected=pd.DataFrame({"row": [], "reason": []}),
        attribution="",
        **{name: gpd.GeoSeries(list(some), crs=CRS) for name, some in shapes.items()},
    )


def _points(rows, **columns):
    points = gpd.GeoSeries([shapely.Point(row[:2]) for row in rows], crs=CRS)
    return gpd.GeoDataFrame(columns, geometry=points)


def one_street(houses=12, spacing=20, homes=1, **extras):
    """High Street, running east from the headend at 0, 0, with houses on alternate sides."""
    length = spacing * (houses // 2 + 2)
    rows = [
        house(spacing * (1 + index // 2), 15 if index % 2 else -15, homes, "High Street")
        for index in range(houses)
    ]
    road = street((0, 0), (length, 0), name="High Street")
    return survey([road], rows, **{"headend": (0, 0)} | extras)


def grid_town(columns=3, rows=3, block=120, spacing=20, homes=1, **extras):
    """A grid of blocks from 0, 0, with houses on both sides of every east-west street.

    The default has 120 houses.
    """
    streets, houses = [], []
    for row in range(rows + 1):
        for column in range(columns + 1):
            x, y, name = column * block, row * block, f"Street {row}"
            if row < rows:
                streets.append(street((x, y), (x, y + block), name=f"Avenue {column}"))
            if column < columns:
                streets.append(street((x, y), (x + block, y), name=name))
                houses += [
                    house(x + along, y + side, homes, name)
                    for along in range(spacing, block - spacing + 1, spacing)
                    for side in (-15, 15)
                ]
    return survey(streets, houses, **extras)
