"""Small plants, built device by device along a straight street."""

import itertools

import pyproj
import shapely

from geohfc import plant as built
from geohfc.analysis import analyse
from geohfc.catalog import load_catalog

CRS = pyproj.CRS(proj="aeqd", lon_0=26.9, lat_0=60.5, datum="WGS84")


class Street:
    """An ONU and its supply at the headend, at x = 0. Each method returns the id that it adds."""

    def __init__(self, onu="small"):
        self.ids, self.elements, self.x = built.Ids(), {}, {}
        self.add(built.Headend, shapely.Point(0, 0))
        self.onu = self._device(built.Onu, 0, type=onu, supply_id="supply-1")
        self.add(
            built.Supply, shapely.Point(0, 0), type="15 A supply", at_id=self.onu, site_id="site-1"
        )
        self.add(built.Trunk, **line(0, 0), onu_id=self.onu, optic="10 km")

    def add(self, kind, /, geometry, **fields):
        element = kind(id=self.ids.new(kind), geometry=geometry, **fields)
        self.elements[element.id] = element
        return element.id

    def amplifier(self, feeder, metres, **fields):
        return self._fed(built.Amplifier, feeder, metres, **{"supply_id": "supply-1"} | fields)

    def splitter(self, feeder, metres, name, **fields):
        return self._fed(built.Splitter, feeder, metres, type=name, **fields)

    def tap(self, feeder, metres, value_db, ports=4, **fields):
        return self._fed(built.Tap, feeder, metres, ports=ports, value_db=value_db, **fields)

    def home(self, tap, drop_m=30, homes=1, buried=False, **fields):
        wall = self.x[tap], drop_m
        premise = self.add(built.Premise, shapely.Point(wall), homes=homes, **fields)
        path = shapely.LineString([(self.x[tap], 0), wall])
        ends = {"tap_id": tap, "premise_id": premise}
        self.add(built.Drop, path, length_m=drop_m, cable="RG-6", buried=buried, **ends)
        return premise

    def plant(self):
        stops = sorted(set(self.x.values()))
        routes = [
            built.Route(id=f"route-{n}", kind="street", construction="aerial", **line(*ends))
            for n, ends in enumerate(itertools.pairwise(stops), start=1)
        ]
        return built.Plant.of([*self.elements.values(), *routes], CRS)

    def analysed(self, *catalog):
        return analyse(self.plant(), load_catalog(*catalog))

    def _device(self, kind, x, **fields):
        point = shapely.Point(x, 0)
        there = (k for k, e in self.elements.items() if e.layer == "sites" and e.geometry == point)
        site = next(there, None) or self.add(built.Site, point, kind=built.ASSUMED_POLE)
        device = self.add(kind, point, site_id=site, **fields)
        self.x[device] = x
        return device

    def _fed(self, kind, feeder, metres, **fields):
        start = self.x[feeder]
        device = self._device(kind, start + metres, **fields)
        self.add(
            built.Span, **line(start, start + metres), from_id=feeder, to_id=device, cable=".500"
        )
        return device


def line(start, end):
    return {"geometry": shapely.LineString([(start, 0), (end, 0)]), "length_m": abs(end - start)}


def worked_leg():
    """The leg that the manual works through by hand."""
    street = Street()
    first = street.tap(street.onu, 100, 26, return_pad_db=2)
    amplifier = street.amplifier(first, 250)
    last = street.tap(amplifier, 200, 14, return_pad_db=12)
    street.home(first)
    street.home(last)
    return street


def figure(analysis, element, field):
    return next(
        table.loc[element, field] for table in analysis.tables.values() if element in table.index
    )


def said(analysis, rule=None):
    return "\n".join(str(one) for one in analysis.violations if rule in (None, one.rule))
