"""New premises, their drops, and the spare ports that can take them."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd
import shapely
from shapely import LineString, Point

from geohfc.analysis.plant_index import PlantIndex
from geohfc.catalog.stock import drop_for, longest_drop_m, usable_ports
from geohfc.core.lines import along, chained, start, stretch
from geohfc.planning.tap_loads import connections_of
from geohfc.planning.to_plant import add_premises
from geohfc.plant import Drop, Premise, Span, Tap, reshaped, shapes
from geohfc.plant.editor import Editor
from geohfc.routing.network import Network

# A drop is drawn from a verge or the centreline, and standing coax may be across the street.
BESIDE_M = 12.0


def connect_premises(
    editor: Editor, network: Network
) -> tuple[dict[int, list[Drop]], pd.DataFrame]:
    """Add a network's premises and drops, on spare ports where there are some in reach.

    Returns the drops that still need each of the network's taps, and the user's own columns.
    """
    ports, connections = _SparePorts(editor), connections_of(network, editor.catalog)
    drops, own_columns = add_premises(editor, network, connections)
    waiting = defaultdict(list)
    for row, drop in drops.items():
        premise = editor.get(Premise, drop.premise_id)
        assert premise is not None
        if way := not connections[row].in_block and ports.take(premise, drop.geometry):
            cable = drop_for(round(way[1].length, 2), drop.buried, editor.catalog)
            drop = editor.put(drop, tap_id=way[0].id, cable=cable.name, **reshaped(drop, way[1]))
        else:
            waiting[connections[row].tap].append(drop)
        editor.order("connect premise", drop, premise.address or premise.id)
    return waiting, own_columns


def drop_along(span: LineString, tap: Point, drawn: LineString) -> LineString:
    """Return a drop that follows a span from a tap, and leaves the street as `drawn` does."""
    turn, wall = shapely.get_point(drawn, [-2, -1])
    if span.crosses(last := chained(turn, wall)):
        # The span is nearer to the wall than the verge that the drop was drawn from.
        turn = start(shapely.shortest_line(span.intersection(last), wall))
    return chained(tap, stretch(span, along(span, tap), along(span, turn)), turn, wall)


class _SparePorts:
    """The free ports on the taps that are fed."""

    def __init__(self, editor: Editor) -> None:
        study, catalog = PlantIndex.of(editor.plant(), editor.catalog), editor.catalog
        self._longest_m = longest_drop_m(catalog)
        # The tap may yet be swapped, and then it needs its spare ports.
        most = usable_ports(catalog)
        self._free: dict[str, int] = {}
        self._beside: list[tuple[Tap, Span]] = []
        for span, source, target, _, _ in study.wiring.links:
            for tap in (one for one in (source, target) if isinstance(one, Tap) and one.geometry):
                used = sum(
                    study.ports_taken(one, tap) for _, one in study.wiring.drops.get(tap.id, ())
                )
                self._free[tap.id] = 0 if tap.terminal else min(tap.ports or 0, most) - used
                self._beside += [(tap, span)] if span.geometry is not None else []
        self._index = shapely.STRtree(shapes([span for _, span in self._beside]))

    def take(self, premise: Premise, drawn: LineString) -> tuple[Tap, LineString] | None:
        """Return the tap with the shortest drop that leaves the street as `drawn` does, if any."""
        ways = (way for way in self._ways(drawn) if self._free[way[0].id] >= (premise.homes or 1))
        way = min(ways, key=lambda one: one[1].length, default=None)
        if way:
            self._free[way[0].id] -= premise.homes or 1
        return way

    def _ways(self, drawn: LineString) -> Iterator[tuple[Tap, LineString]]:
        turn = shapely.get_point(drawn, -2)
        for row in sorted(self._index.query(turn, "dwithin", BESIDE_M)):
            tap, line = self._beside[row][0], self._beside[row][1].geometry
            way = drop_along(line, tap.geometry, drawn)
            if way.length <= self._longest_m:
                yield tap, way
