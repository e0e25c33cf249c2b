"""New premises, their drops, and the spare ports that can take them."""

from collections import defaultdict
from collections.abc import Iterator

import pandas as pd
import shapely
from shapely import LineString

from geohfc.analysis.plant_index import PlantIndex
from geohfc.catalog import buyable
from geohfc.core.lines import along, chained, stretch
from geohfc.planning.estimator.wiring import drop_cable
from geohfc.planning.tap_loads import connections_of
from geohfc.plant import Drop, Premise, Span, Tap, shapes
from geohfc.plant.editor import Editor
from geohfc.routing.network import Network

_OURS = (
    "street", "footprint", "tap", "drop", "easement", "buried", "status", "address", "homes",
    "homes_source", "geometry",
)  # fmt: skip
# Strand runs along the kerb, and a drop leaves the street's centre line.
_BESIDE_M = 12.0


def add_premises(editor: Editor, network: Network) -> tuple[dict[int, list[Drop]], pd.DataFrame]:
    """Add a network's premises and drops, on spare ports where there are some in reach.

    Returns the drops that still need each of the network's taps, and the user's own columns.
    """
    ports, connections = _SparePorts(editor), connections_of(network, editor.catalog)
    waiting, ids = defaultdict(list), []
    for index, row in enumerate(network.premises.to_dict("records")):
        block = connections[index].block if index in connections else None
        premise = editor.add(
            Premise,
            homes=int(row["homes"]),
            riser_m=block.riser_m if block else None,
            block_amplifier=block.amplifier.name if block and block.amplifier else None,
            **{key: row[key] for key in ("geometry", "status", "address", "homes_source")},
        )
        ids.append(premise.id)
        if (connection := connections.get(index)) is None:
            continue
        tap, line = (not connection.in_block and ports.take(premise, row["drop"])) or (
            None,
            row["drop"],
        )
        metres, is_buried = round(line.length, 2), bool(row["buried"])
        cable = drop_cable(metres, is_buried, buyable(editor.catalog.drops, editor.catalog))
        drop = editor.add(
            Drop, geometry=line, length_m=metres, tap_id=tap and tap.id, premise_id=premise.id,
            cable=cable.name, buried=is_buried, easement=bool(row["easement"]),
        )  # fmt: skip
        editor.order("connect premise", drop, premise.address or premise.id)
        if tap is None:
            waiting[connection.tap].append(drop)
    return waiting, pd.DataFrame(network.premises).drop(columns=list(_OURS)).set_axis(ids)


class _SparePorts:
    """The free ports on the taps that are fed."""

    def __init__(self, editor: Editor) -> None:
        study, catalog = PlantIndex.of(editor.plant(), editor.catalog), editor.catalog
        self._longest_m = min(
            catalog.rules.drop_m, max(one.max_m for one in buyable(catalog.drops, catalog))
        )
        # The tap may yet be swapped, and then it needs its spare ports.
        most = max(one.ports for one in buyable(catalog.taps, catalog)) - catalog.rules.spare_ports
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
        corners = shapely.points(shapely.get_coordinates(drawn))
        turn, wall = corners[-2:]
        for row in sorted(self._index.query(turn, "dwithin", _BESIDE_M)):
            tap, line = self._beside[row][0], self._beside[row][1].geometry
            way = chained(
                tap.geometry,
                stretch(line, along(line, tap.geometry), along(line, turn)),
                turn,
                wall,
            )
            if way.length <= self._longest_m:
                yield tap, way
