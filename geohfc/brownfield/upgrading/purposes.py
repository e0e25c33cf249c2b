"""What each work order is for: an old fault, the change that was asked for, or new homes.

The work is chosen as a whole, so an order is put down to the first purpose that alone would call
for such a job: one with the same action, in the area of the same ONU.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import shapely

from geohfc.analysis import Analysis
from geohfc.plant import WorkOrder, shapes
from geohfc.plant.editor import Editor


def set_purposes(
    editor: Editor, was: Analysis, lesser: Mapping[str, Sequence[WorkOrder]], last: str
) -> None:
    """Give each order a purpose. `lesser` has by purpose, in turn, the work that stops at it."""
    waiting = {one.id: one for one in editor.all(WorkOrder)}
    areas, claimed = _Areas(was), set[str]()
    for purpose, orders in lesser.items():
        ours = areas.grouped(waiting.values())
        for kind, wanted in areas.grouped(orders).items():
            # A lesser job's work is part of the next one's, and counts toward it.
            done = [one for one in ours[kind] if one.id in claimed]
            free = [one for one in ours[kind] if one.id not in claimed]
            for order in _nearest(free, wanted)[: max(len(wanted) - len(done), 0)]:
                claimed.add(editor.put(order, purpose=purpose).id)
    for key in waiting.keys() - claimed:
        editor.put(waiting[key], purpose=last)


def _nearest(orders: list[WorkOrder], others: Sequence[WorkOrder]) -> list[WorkOrder]:
    """Return orders from the nearest to any of `others`, and first those on the same feature."""
    spots, features = shapely.multipoints(shapes(others)), {one.feature_id for one in others}
    return sorted(
        orders,
        key=lambda one: (round(spots.distance(one.geometry)), one.feature_id not in features),
    )


class _Areas:
    """Tells in whose area a job lies, by the nearest coax before the work."""

    def __init__(self, was: Analysis) -> None:
        owners = was.tables["coax"].reindex(columns=["onu_id"])["onu_id"].dropna()
        self._owners = owners.tolist()
        self._spans = shapely.STRtree(shapes([was.plant.coax[key] for key in owners.index]))

    def grouped(self, orders: Iterable[WorkOrder]) -> dict[tuple[object, ...], list[WorkOrder]]:
        groups: dict[tuple[object, ...], list[WorkOrder]] = defaultdict(list)
        for order in (one for one in orders if one.geometry):
            row = self._spans.nearest(order.geometry)
            groups[order.action, None if row is None else self._owners[row]].append(order)
        return groups
