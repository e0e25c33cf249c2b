"""Small made-up towns, drawn in metres and written as OSM files."""

from pathlib import Path

import osmium
import pyproj
from osmium.osm import mutable


class Town:
    """OSM elements about an origin. Ways that pass through one point share its node.

    Keyword arguments are tags, with ``__`` for a colon: ``building__levels=5``.
    """

    def __init__(self, lon=10.0, lat=50.0):
        local = pyproj.CRS(proj="aeqd", lon_0=lon, lat_0=lat, datum="WGS84")
        self._to_degrees = pyproj.Transformer.from_crs(local, 4326, always_xy=True)
        self._node_at = {}
        self.nodes, self.ways, self.relations = {}, {}, {}

    def lonlat(self, x, y):
        return tuple(round(degrees, 7) for degrees in self._to_degrees.transform(x, y))

    def latlon(self, x, y):
        return self.lonlat(x, y)[::-1]

    def bbox(self, x0, y0, x1, y1):
        return (*self.lonlat(x0, y0), *self.lonlat(x1, y1))

    def node(self, x, y, **tags):
        key = self._node_at.setdefault((x, y), len(self._node_at) + 1)
        if key not in self.nodes:
            lon, lat = self.lonlat(x, y)
            self.nodes[key] = {"type": "node", "id": key, "lon": lon, "lat": lat, "tags": {}}
        self.nodes[key]["tags"] |= _tags(tags)
        return key

    def way(self, points, **tags):
        key = max(self.ways, default=0) + 1
        refs = [self.node(*point) for point in points]
        self.ways[key] = {"type": "way", "id": key, "nodes": refs, "tags": _tags(tags)}
        return key

    def street(self, *points, highway="residential", **tags):
        return self.way(points, highway=highway, **tags)

    def rectangle(self, x, y, width, depth, **tags):
        """Add a closed way centred on (x, y)."""
        corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
        return self.way([(x + i * width / 2, y + j * depth / 2) for i, j in corners], **tags)

    def building(self, x, y, width=10, depth=10, *, building="yes", **tags):
        return self.rectangle(x, y, width, depth, building=building, **tags)

    def multipolygon(self, ways, **tags):
        return self.relation([("way", way, "") for way in ways], type="multipolygon", **tags)

    def relation(self, members, **tags):
        """Add a relation of (type, id, role) members."""
        key = len(self.relations) + 1
        listed = [{"type": kind, "ref": ref, "role": role} for kind, ref, role in members]
        self.relations[key] = {
            "type": "relation",
            "id": key,
            "members": listed,
            "tags": _tags(tags),
        }
        return key

    @property
    def elements(self):
        """Everything, as Overpass would list it."""
        return [*self.nodes.values(), *self.ways.values(), *self.relations.values()]

    def write(self, path, elements=None):
        """Write an .osm, .osm.bz2 or .osm.pbf file, and return its path."""
        with osmium.SimpleWriter(str(path), overwrite=True) as writer:
            for element in elements or self.elements:
                common = {"id": element["id"], "tags": element["tags"], "version": 1}
                if element["type"] == "node":
                    writer.add(mutable.Node(location=(element["lon"], element["lat"]), **common))
                elif element["type"] == "way":
                    writer.add(mutable.Way(nodes=element["nodes"], **common))
                else:
                    members = [(m["type"][0], m["ref"], m["role"]) for m in element["members"]]
                    writer.add(mutable.Relation(members=members, **common))
        return Path(path)


def grid_town(rows=3, houses=10, lon=10.0, lat=50.0):
    """Return a town of ``2 * rows * houses`` addressed houses, and a bbox that holds them.

    Streets named "Row 1", "Row 2"... run east from x = 0, 80 m apart from y = 0, and are joined at
    both ends. A house stands every 20 m on each side.
    """
    town = Town(lon, lat)
    length, ys = 20 * houses + 20, [80 * row for row in range(rows)]
    for row, y in enumerate(ys, 1):
        town.street((0, y), (length, y), name=f"Row {row}")
        for number in range(1, 2 * houses + 1):
            x, side = 20 * ((number + 1) // 2), 18 if number % 2 else -18
            town.building(x, y + side, addr__housenumber=number, addr__street=f"Row {row}")
    for x, name in ((0, "West Road"), (length, "East Road")):
        town.street(*((x, y) for y in (-40, *ys)), highway="tertiary", name=name)
    return town, town.bbox(-10, -40, length + 10, ys[-1] + 40)


def _tags(keywords):
    return {key.replace("__", ":"): str(value) for key, value in keywords.items()}
