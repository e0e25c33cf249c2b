"""A small PON, built by hand along a street and one side street."""

from dataclasses import replace

import shapely

from geohfc import plant as built
from geohfc.analysis import analyse
from geohfc.catalog import load_catalog
from tests.support.plants import CRS


class SmallPon:
    """Seventeen homes on one cabinet. The figures are metres, and fibers in the cable.

                                          terminal-3, for a block of 8
                                              | 150, 12f
    headend --2000, 12f-- cabinet-1 --200, 24f-- closure-1 --100, 24f-- terminal-1 --100, 24f-- -2
                                                                    4 ports, 3 homes    8, 6 homes
    """

    def __init__(self, feeder_m=2000):
        self.ids, self.elements, x = built.Ids(), {}, feeder_m
        headend = self.add(built.Headend, shapely.Point(0, 0))
        cabinet = self.fed(built.Cabinet, headend, (x, 0), 12, type="144-fiber cabinet", split=32)
        closure = self.fed(built.Closure, cabinet, (x + 200, 0), 24)
        first = self.terminal(closure, (x + 300, 0), 24, ports=4)
        last = self.terminal(first, (x + 400, 0), 24, ports=8)
        side = self.terminal(closure, (x + 200, 150), 12, ports=2, block=True)
        for terminal in [first] * 3 + [last] * 6:
            self.home(terminal, 30)
        self.home(side, 20, "12-fiber lead-in", homes=8, riser_m=40)

    def add(self, kind, /, geometry, **fields):
        if issubclass(kind, built.Line):
            fields["length_m"] = geometry.length
        element = kind(id=self.ids.new(kind), geometry=geometry, **fields)
        self.elements[element.id] = element
        return element.id

    def change(self, key, /, **fields):
        self.elements[key] = replace(self.elements[key], **fields)

    def fed(self, kind, feeder, xy, fibers, **fields):
        point = shapely.Point(xy)
        if kind is not built.Closure:
            fields["site_id"] = self.add(built.Site, point, kind=built.ASSUMED_POLE)
        key = self.add(kind, point, **fields)
        line = shapely.LineString([self.elements[feeder].geometry, point])
        self.add(built.Cable, line, from_id=feeder, to_id=key, fibers=fibers)
        self.add(built.Route, line, kind="street", construction="aerial")
        return key

    def terminal(self, feeder, xy, fibers, ports, **fields):
        name = f"{ports}-port terminal"
        return self.fed(built.Terminal, feeder, xy, fibers, type=name, ports=ports, **fields)

    def home(self, terminal, drop_m, cable="fiber drop", homes=1, **fields):
        start = self.elements[terminal].geometry
        wall = shapely.Point(start.x, start.y + drop_m)
        premise = self.add(built.Premise, wall, homes=homes, **fields)
        ends = {"tap_id": None, "terminal_id": terminal, "premise_id": premise}
        self.add(built.Drop, shapely.LineString([start, wall]), cable=cable, **ends)
        return premise

    def plant(self):
        return built.Plant.of(self.elements.values(), CRS)

    def analysed(self, *catalog):
        return analyse(self.plant(), load_catalog({"technology": "pon"}, *catalog))
