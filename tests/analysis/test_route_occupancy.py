import shapely

from geohfc.plant import Plant, Route, Trunk
from geohfc.plant.route_occupancy import RouteOccupancy
from tests.support.plants import CRS


def drawn(kind, name, /, *points, **fields):
    line = shapely.LineString(points)
    return kind(id=name, geometry=line, length_m=line.length, **fields)


def test_a_cable_is_on_the_route_that_it_is_drawn_on_and_not_on_one_that_grazes_it():
    how = {"kind": "street", "construction": "underground"}
    long = drawn(Route, "long", (0, 0), (46, 0), **how)
    short = drawn(Route, "short", (0, 0), (4, 0.03), **how)
    trunk = drawn(Trunk, "trunk", (0, 0), (46, 0), onu_id=None, optic=None)
    both = RouteOccupancy(Plant.of([long, short, trunk], CRS))
    assert (both.trunks_on(long), both.trunks_on(short)) == (1, 0)
    assert RouteOccupancy(Plant.of([short, trunk], CRS)).trunks_on(short) == 1
