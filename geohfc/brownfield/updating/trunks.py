"""Join the trunks that a planner drew, and lay one to each new ONU that has none."""

import shapely

from geohfc.brownfield.updating.draft import Draft
from geohfc.brownfield.updating.ground import Ground
from geohfc.brownfield.updating.pathfinding import cheapest_way
from geohfc.brownfield.updating.shapes import end, start
from geohfc.plant import Headend, Onu, Route, Span, Trunk


def join_trunks(draft: Draft, ground: Ground) -> None:
    """Give each trunk its headend and its ONU, and each new ONU a trunk."""
    for trunk in draft.all(Trunk):
        if trunk.geometry is not None:
            _join(draft, trunk)
    fed = {trunk.onu_id for trunk in draft.all(Trunk)}
    for onu in draft.all(Onu):
        if onu.id in draft.added and onu.id not in fed and onu.geometry:
            _lay(draft, onu, ground)


def _join(draft: Draft, trunk: Trunk) -> None:
    named = draft.get(Onu, trunk.onu_id)
    if named and trunk.id not in draft.redrawn:
        return
    for line in (trunk.geometry, shapely.reverse(trunk.geometry)):
        headends, onus = draft.near(Headend, start(line)), draft.near(Onu, end(line))
        if headends and onus:
            fed = {other.onu_id for other in draft.all(Trunk) if other.id != trunk.id}
            onu = min(onus, key=lambda onu: (onu.id in fed, onu != named))
            ends = {"headend_id": headends[0].id, "onu_id": onu.id}
            if (trunk.headend_id, trunk.onu_id) != tuple(ends.values()):
                draft.change(
                    trunk, f"runs from {headends[0].id} to {onu.id}", geometry=line, **ends
                )
            return
    if trunk.onu_id and not named:
        draft.remove(trunk, f"with {trunk.onu_id}")


def _lay(draft: Draft, onu: Onu, ground: Ground) -> None:
    headends = [headend for headend in draft.all(Headend) if headend.geometry]
    built = [line.geometry for line in (*draft.all(Route), *draft.all(Span)) if line.length_m]
    built = [line for line in built if line is not None]
    sheath = min(sheath.price for sheath in draft.catalog.sheaths)
    streets, prices = ground.open_streets()
    costs = [*[sheath] * len(built), *(sheath + price for price in prices)]
    found = cheapest_way([*built, *streets], costs, [h.geometry for h in headends], onu.geometry)
    if found is not None:
        headend, way = headends[found[0]], found[1]
        why = f"from {headend.id} to {onu.id}, {way.length:,.0f} m by the cheapest way"
        ends = {"headend_id": headend.id, "onu_id": onu.id}
        draft.add(Trunk, why, geometry=way, length_m=round(way.length, 2), optic=None, **ends)
