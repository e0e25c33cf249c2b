"""What each premise is worth, and what plant costs, in present values."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geohfc.analysis import analyse
from geohfc.analysis.branches import Branches
from geohfc.analysis.finance import (
    ELECTRONICS,
    Stake,
    premise_stakes,
    present_values,
    unit_values,
)
from geohfc.catalog import technology_of
from geohfc.core.arrays import Bools, Floats, Records
from geohfc.planning.draft import Draft
from geohfc.planning.planner import Posed
from geohfc.plant import DROP_CATEGORIES, PEDESTAL
from geohfc.plant.design_data import DesignData
from geohfc.plant.from_layers import plant_in
from geohfc.routing.network import Graph, Network
from geohfc.sources.files.own_terms import must_serve, own_terms


@dataclass(frozen=True)
class Values:
    """Present values, in units of what it costs to spend 1 on route and keep it up.

    Attributes
    ----------
    unit
        That cost, in money.
    premises
        By premise: its revenue and subsidy, less its connection, terminal and inside wiring.
    must
        By premise: whether it must be served.
    tap
        The mean cost of a tap, with its plug-ins and fittings.
    dearer, onus
        How many times their price electronics cost, with renewals and electricity, and the
        `capacity` and `price` of each size of ONU at that.
    per_m
        What a metre of route costs beside its construction: cable, amplifiers, power, and the
        ONUs that distance calls for and homes do not.
    fullest
        The share of its capacity that an ONU can be filled to, a tap at a time.
    """

    unit: float
    premises: Floats
    must: Bools
    tap: float
    dearer: float
    onus: Records
    per_m: float = 0.0
    fullest: float = 0.97

    @classmethod
    def of(cls, whole: Draft, problem: Posed) -> "Values":
        """Read the values off the design for every home."""
        plant, catalog = whole.analysis.plant, whole.analysis.catalog
        premises, unit = whole.network.premises, -unit_values(catalog.finance).build
        served = premises["tap"].to_numpy() >= 0
        technology, dearer = technology_of(catalog), _electronics_factor(whole)
        tap, outlets = premises["tap"][served], plant.layer(technology.outlets)
        tap_ids = [getattr(drop, technology.outlet_field) for drop in plant.drops.values()]
        fitting_out = _spent(whole, ("inside", "terminal", "fitting"), plant.premises)
        fitting_out[served] += _spent(whole, ("terminal",), tap_ids) / np.bincount(tap)[tap]
        return cls(
            unit=unit,
            premises=_earnings(whole) / unit - fitting_out,
            must=must_serve(premises),
            tap=float(_spent(whole, ("tap", "plug-in", "fitting"), outlets).mean()),
            dearer=dearer,
            onus=problem.for_life(dearer).search.hubs,
        ).fitted_to(whole)

    def fitted_to(self, draft: Draft) -> "Values":
        """Return the values with the `per_m` at which they add up to a draft's NPV."""
        network = draft.network
        graph, served = network.graph, network.premises["tap"].to_numpy() >= 0
        rest = self.premises[served].sum() - npv_of(draft) / self.unit
        rest -= self.tap_costs(network).sum() + graph.build_cost[network.backbone].sum()
        rest -= self.onu_costs(draft.analysis.homes)[-1]
        return replace(self, per_m=max(rest, 0.0) / (graph.length[network.backbone].sum() or 1.0))

    def corrected_by(self, attempt: Draft) -> "Values":
        """Return the values fitted to a draft, with less room in an ONU if it needed more ONUs."""
        analysis, rooms = attempt.analysis, self.onus["capacity"]
        onus, homes = analysis.tables[technology_of(analysis.catalog).hubs], analysis.homes
        if "capacity" not in onus:  # a cabinet's room is in fibers
            return self.fitted_to(attempt)
        room = np.minimum(onus["capacity"], rooms.max()).sum()
        is_short = self.fullest * (room - rooms.min()) >= homes
        fullest = (self.fullest + homes / room) / 2 if is_short else self.fullest
        return replace(self, fullest=fullest).fitted_to(attempt)

    def prizes(self) -> Floats:
        """Return the value of each premise, which is infinite if it must be served."""
        return np.where(self.must, np.inf, self.premises)

    def route_costs(self, graph: Graph) -> Floats:
        """Return the cost of each edge, with all that it carries."""
        return graph.build_cost + self.per_m * graph.length

    def tap_costs(self, network: Network) -> Floats:
        """Return the cost of each tap, with its share of any pedestal."""
        graph, nodes = network.graph, network.taps.node
        pedestals = np.where(graph.site_kind == PEDESTAL, graph.site_cost, 0.0)
        return np.asarray(self.tap + pedestals[nodes] / np.bincount(nodes)[nodes])

    def onu_costs(self, homes: int) -> Floats:
        """Return the cost of the cheapest ONUs with room for each count of homes, up to `homes`."""
        onus = self.onus
        rooms = np.ceil(self.fullest * onus["capacity"]).astype(int).tolist()
        models, costs = list(zip(rooms, onus["price"].tolist(), strict=True)), [0.0]
        for count in range(1, homes + 1):
            costs.append(min(price + costs[max(count - room, 0)] for room, price in models))
        return np.array(costs)


def npv_of(draft: Draft) -> float:
    """Return the NPV that `appraise` would find."""
    plant_value = np.dot(_plant_stake(draft), unit_values(draft.analysis.catalog.finance))
    return float(_earnings(draft).sum() + plant_value)


def finance_of(design: DesignData) -> dict[str, Any]:
    """Return the main figures of a finished design's appraisal, for its summary."""
    from geohfc.analysis.returns import by_take_rate, measures

    catalog = design.catalog
    plant, _ = plant_in(design)
    terms = own_terms(design.premises, catalog).set_axis(list(plant.premises))
    branches = Branches.of(analyse(plant, catalog), terms)
    return measures({0: branches.stake}, by_take_rate(branches.premises, catalog).sum(), catalog)


def _earnings(draft: Draft) -> Floats:
    """Return the present value of each premise's revenue and subsidy, less its connection."""
    premises, catalog = draft.network.premises, draft.analysis.catalog
    served, drop_cost = premises["tap"].to_numpy() >= 0, np.zeros(len(premises))
    drop_cost[served] = _spent(draft, DROP_CATEGORIES, draft.analysis.plant.drops)
    terms = own_terms(premises, catalog).assign(homes=premises["homes"])
    values = present_values(premise_stakes(terms, catalog, drop_cost), catalog.finance)
    return np.where(served, values, 0.0)


def _plant_stake(draft: Draft) -> Stake:
    costs = draft.analysis.bom.set_index("category")["cost"]
    actives = (draft.analysis.tables[layer] for layer in ("onus", "amplifiers"))
    return Stake(
        build=costs[~costs.index.isin(DROP_CATEGORIES)].sum(),
        electronics=costs[costs.index.isin(ELECTRONICS)].sum(),
        load_va=sum(table["load_va"].sum() for table in actives if "load_va" in table),
    )


def _spent(draft: Draft, categories: Collection[str], elements: Iterable[str | None]) -> Floats:
    ledger = draft.analysis.ledger
    costs = ledger[ledger["category"].isin(categories)].groupby("element_id")["cost"].sum()
    return np.array(costs.reindex([*elements]).fillna(0.0), np.float64)


def _electronics_factor(draft: Draft) -> float:
    """Return how much dearer than route the electronics are, for their renewals and electricity."""
    stake, unit = _plant_stake(draft), unit_values(draft.analysis.catalog.finance)
    electricity = unit.load_va * stake.load_va / (stake.electronics or np.inf)
    return 1 + (unit.electronics + electricity) / unit.build
