"""What each part of a plant brings in, and what would be saved by not building it.

The ONUs, the devices below them and the premises make one tree. A purchase is charged to the lowest
point of it that all its users hang from, so the sum over a branch is what goes if that branch does.
What several ONUs need is charged to none of them. A smaller sheath, tap or supply that the rest
could then do with is not counted as a saving.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from geohfc.analysis import Analysis
from geohfc.analysis.finance import ELECTRONICS, OWN_TERMS, Stake, premise_stakes
from geohfc.analysis.plant_index import id_index
from geohfc.core.arrays import Floats, Ints
from geohfc.core.rooted_trees import groups_in_order
from geohfc.plant import DROP_CATEGORIES, Trunk, shapes
from geohfc.plant.route_occupancy import RouteOccupancy
from geohfc.plant.violations import NEAR_M

ROOT = 0
"""The row of the whole plant."""
SUMS = ("homes", "subscribers", *Stake._fields)
"""The columns that add up."""

Users = frozenset[int]


@dataclass(frozen=True, repr=False, eq=False)
class Branches:
    """A plant's money, on its tree.

    Attributes
    ----------
    points
        By id, `ROOT` first and each after its parent: the row of its `parent`, its `onu_id`, the
        year of its `start`, and the `SUMS` that are charged to it.
    premises
        By id, each that is served: `homes`, `is_new`, `start`, `drop_cost` and its `OWN_TERMS`.
    purchases
        `build` and `electronics` for each `start` and set of `users`, as rows of `points`. The
        lowest row that these all hang from is `charged`.
    """

    points: pd.DataFrame
    premises: pd.DataFrame
    purchases: pd.DataFrame

    @classmethod
    def of(cls, analysis: Analysis, terms: pd.DataFrame | None = None) -> "Branches":
        """Work out an analysed plant. `terms` has any of the `OWN_TERMS`, by premise id."""
        plant, feeders = analysis.plant, analysis.tree.feeders
        rows = {key: row for row, key in enumerate(["", *feeders])}
        parents, onus = [ROOT, *(rows[feeder] for feeder in feeders.values())], [""]
        for key, feeder in feeders.items():
            onus.append(onus[rows[feeder]] if feeder else key)

        starts = Counter({one.id: one.phase - 1 for one in plant.elements() if one.phase})
        purchases = _purchases(analysis, rows, starts)
        charged = [_lowest_common(users, parents) for users in purchases["users"]]
        purchases["charged"] = charged
        points = pd.DataFrame({"parent": parents, "onu_id": onus}, id_index(rows))
        points["start"] = [starts[key] for key in rows]
        premises = _premises(analysis, terms).join(points["start"])
        for name in ("build", "electronics"):
            points[name] = np.bincount(np.array(charged, int), purchases[name], len(rows))
        points["load_va"] = pd.Series(analysis.tree.load_va, dtype=float)
        earned = premise_stakes(premises, analysis.catalog, premises["drop_cost"].to_numpy())
        points = points.join(earned.assign(homes=premises["homes"]))
        return cls(points.fillna(0.0), premises, purchases)

    @property
    def stake(self) -> Stake:
        """That of the whole plant."""
        return Stake(*self.points[list(Stake._fields)].sum().tolist())

    @property
    def dated(self) -> pd.DataFrame:
        """The `SUMS` of each `onu_id` and `start`. A purchase may precede the point charged."""
        bought = self.purchases[["start", "build", "electronics"]]
        bought = bought.assign(onu_id=self.points["onu_id"].to_numpy()[self.purchases["charged"]])
        rows = pd.concat([self.points.assign(build=0.0, electronics=0.0), bought])
        return rows.groupby(["onu_id", "start"], sort=False)[list(SUMS)].sum().reset_index()

    def ranked(self, values: Floats) -> Ints:
        """Return each point's group, numbered from the best value a home to the worst.

        A group is plant and homes that pay best together, given all the groups before it. So the
        groups whose `values` add to more than 0 are the best part of the tree to build.
        """
        parents, homes = (self.points[name].to_numpy() for name in ("parent", "homes"))
        return 1 + groups_in_order(ROOT, np.arange(1, len(parents)), parents[1:], values, homes)

    def in_turn(self, turns: Ints) -> pd.DataFrame:
        """Return the `SUMS` that each turn adds, if each point is built in its turn.

        A purchase falls in the turn of the first that needs it. None may come before its parent.
        """
        sums = self.points[list(SUMS)].groupby(turns).sum()
        first = [min(turns[user] for user in users) for users in self.purchases["users"]]
        bought = self.purchases[["build", "electronics"]].groupby(np.array(first, int)).sum()
        return sums.assign(**bought.reindex(sums.index, fill_value=0.0))


def _premises(analysis: Analysis, terms: pd.DataFrame | None) -> pd.DataFrame:
    entries = analysis.ledger[analysis.ledger["category"].isin(DROP_CATEGORIES)]
    drop_costs = entries.groupby("element_id")["cost"].sum().to_dict()
    rows = [
        (premise.homes or 0, premise.is_new, drop_costs.get(drop.id, 0.0))
        for premise, drop, _, _ in analysis.tree.served
    ]
    ids = id_index(one.premise.id for one in analysis.tree.served)
    kinds = {"homes": float, "is_new": bool, "drop_cost": float}
    own = (pd.DataFrame() if terms is None else terms).reindex(index=ids, columns=OWN_TERMS)
    return pd.DataFrame(rows, ids, list(kinds)).astype(kinds).join(own.astype(float))


def _purchases(analysis: Analysis, rows: dict[str, int], starts: Counter[str]) -> pd.DataFrame:
    users, of_sheath = _users(analysis, rows)
    entries, bill = analysis.ledger, analysis.bom
    entries = entries[~entries["category"].isin(DROP_CATEGORIES)]
    sums: dict[tuple[Users, int], list[float]] = defaultdict(lambda: [0.0, 0.0])
    for key, onu, category, cost in entries[["element_id", "onu_id", "category", "cost"]].values:
        needing = (of_sheath.get(key) if category == "fiber" else None) or users.get(key)
        total = sums[frozenset(needing or [rows.get(onu, ROOT)]), starts[key]]
        total[0] += cost
        total[1] += cost * (category in ELECTRONICS)
    # The bill rounds its quantities, and its total is the one that is quoted.
    to_pass = bill["cost"][~bill["category"].isin(DROP_CATEGORIES)].sum()
    sums[frozenset([ROOT]), 0][0] += to_pass - entries["cost"].sum()
    table = pd.DataFrame(list(sums.values()), columns=["build", "electronics"])
    return table.join(pd.DataFrame(list(sums), columns=["users", "start"]))


def _users(
    analysis: Analysis, rows: dict[str, int]
) -> tuple[dict[str, set[int]], dict[str, set[int]]]:
    """Return the points that need each element, and those that need each route's sheath."""
    plant = analysis.plant
    users: dict[str, set[int]] = defaultdict(set, {key: {row} for key, row in rows.items()})
    of_sheath: dict[str, set[int]] = defaultdict(set)

    def need(pairs: Iterable[tuple[str | None, str | None]]) -> None:
        for key, user in pairs:
            if key and user in users:
                users[key] |= users[user]

    need((one.id, one.to_id) for one in plant.hardline.values())
    need((one.id, one.onu_id) for one in plant.fiber.values())
    need((one.id, one.to_id) for one in plant.cables.values())
    need((key, hub) for key, hubs in analysis.tree.shared.items() for hub in hubs)
    need((one.id, one.premise_id) for one in plant.drops.values())
    need((one.supply_id, one.id) for one in plant.actives.values())
    need((one.id, one.feature_id) for one in plant.work_orders.values())
    need((one.site_id, one.id) for one in plant.mounted)
    occupancy = RouteOccupancy(plant)
    for key, cables in occupancy.carries.items():
        need((key, cable.id) for cable in cables)
        of_sheath[key].update(*(users[one.id] for one in cables if isinstance(one, Trunk)))
    sites, routes = list(plant.sites.values()), occupancy.routes
    on_routes = shapely.STRtree(shapes(routes)).query(shapes(sites), "dwithin", NEAR_M)
    need((sites[site].id, routes[route].id) for site, route in on_routes.T)
    return users, of_sheath


def _lowest_common(users: Users, parents: list[int]) -> int:
    """Return the lowest row that all of `users` hang from. A parent's row is above its child's."""
    lowest, *others = users
    for other in others:
        while other != lowest:
            lowest, other = min(lowest, other), parents[max(lowest, other)]
    return lowest
