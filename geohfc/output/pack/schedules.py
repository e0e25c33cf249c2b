"""The tables that a pack has whatever its technology, and what it asks of each technology."""

import re
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any, ClassVar

import pandas as pd

from geohfc.catalog.placeholders import OWN
from geohfc.catalog.prices import EACH
from geohfc.core.wording import listed as abridged
from geohfc.output.headline import CATEGORY_NAMES, onu_changes
from geohfc.output.pack import notes
from geohfc.output.pack.cutover import CUT, STAGES, cutover
from geohfc.output.pack.features import EQUIPMENT, Feature
from geohfc.output.pack.issue import Table
from geohfc.output.pack.map_view import Grid
from geohfc.output.pack.notes import figure
from geohfc.output.pack.plan import Plan
from geohfc.output.splices import splice_runs, splice_table
from geohfc.output.theme import TITLES
from geohfc.plant import EXISTING

Column = Callable[[Feature], str | None]
COST = "Cost"
_CUTOVER_NOTE = (
    "Make every field check first. Extending power may break service briefly. In a cut, take the "
    "orders as listed, outward from the ONU, and see that its homes are back before the next. "
    "Homes off are those that the ONU or leg has afterward. A branch that has yet to move to it "
    "stays off until its own step."
)


def text(field: str) -> Column:
    """Return a column that shows a field as it is."""
    return lambda feature: None if feature[field] is None else str(feature[field])


def number(field: str, digits: int = 1) -> Column:
    """Return a column of figures."""
    return lambda feature: figure(feature[field], digits)


def state(feature: Feature) -> str:
    """Say whether a feature stands, or is only taken to."""
    if feature.assumed:
        return "assumed" if feature.layer == "supplies" else f"existing {notes.GUESS}"
    return "" if feature.is_new else "existing"


def table(
    heading: str, features: Iterable[Feature], columns: dict[str, Column], note: str = ""
) -> Table:
    """Return a row for each feature. The column `COST` is priced."""
    rows = [[cell(feature) for cell in columns.values()] for feature in features]
    return Table(heading, list(columns), rows, note, priced=[COST])


class Schedules(ABC):
    """Makes each table, with lengths in the design's units and the sheet that each item is on.

    Attributes
    ----------
    legend, reading
        How to read the schematics, and the map sheets.
    """

    legend: ClassVar[str]
    reading: ClassVar[str]

    def __init__(self, plan: Plan, grid: Grid) -> None:
        self.plan, self.grid, self.units = plan, grid, plan.units
        self.where = {"Site": text("site_id"), "Sheet": self.sheet}
        self._sheets: dict[Feature, str] = {}

    @abstractmethod
    def rules(self) -> dict[str, Any]:
        """Return for the cover what the design was made to, by label. An empty one is left out."""

    @abstractmethod
    def figures(self, device: Feature) -> list[str | None]:
        """Return up to three lines to stand under a device in a schematic."""

    @abstractmethod
    def of_devices(self, devices: Sequence[Feature]) -> list[Table]:
        """Return the tables that follow the schematic of some devices."""

    @abstractmethod
    def feeders(self) -> list[Table]:
        """Return the fiber from the headend, and the load of each ONU or cabinet."""

    def traffic(self) -> dict[str, Column]:
        """Return the columns of a hub's traffic."""
        return {
            "Down,\nneeded": number("down_need_gbps", 2), "Down,\ncarried": number("down_gbps", 2),
            "Up,\nneeded": number("up_need_gbps", 2), "Up,\ncarried": number("up_gbps", 2),
        }  # fmt: skip

    def bill(self, bill: pd.DataFrame, heading: str = "Bill of materials") -> Table:
        """Return a bill of materials, with its total."""
        priced = ("Unit cost", f"Cost, {self.plan.summary['currency']}", "Price")
        rows: list[list[Any]] = [
            [
                CATEGORY_NAMES.get(line.category, line.category), line.item,
                getattr(line, "part_number", ""),
                figure(line.quantity, 0 if line.unit != EACH or line.quantity % 1 == 0 else 2),
                line.unit, figure(line.unit_cost, 2), figure(line.cost, 0),
                getattr(line, "price_source", "").removeprefix(OWN),
            ]
            for line in _by_value(self.units.bill(bill))
        ]  # fmt: skip
        rows += [["Total", *[""] * 5, figure(bill["cost"].sum(), 0), ""]] if rows else []
        columns = ("Category", "Item", "Part number", "Quantity", "Unit", *priced)
        # A line in any other unit, such as contingency, counts money.
        sums = [n for n, row in enumerate(rows) if row[4] not in (EACH, self.units.short)]
        return Table(heading, columns, rows, priced=priced, priced_rows=sums)

    def work_orders(self) -> list[Table]:
        """Return what an upgrade changes, its steps, and its jobs in turn with a box to tick."""
        plan, steps = self.plan, cutover(self.plan)
        step_of = {one: str(n) for n, step in enumerate(steps, start=1) for one in step.orders}
        hubs = {one.name for one in plan.hubs()} if plan.issue.only else None
        changes = onu_changes(plan.design.extra_layers, plan.summary)
        before = [[k, *words.values()] for k, words in changes.items() if not hubs or k in hubs]
        rows = [
            [
                "☐", str(n), STAGES[step.stage], step.onu,
                step.leg or ("the ONU and its power" if step.stage == CUT else ""),
                f"{len(step.orders):,}", figure(step.homes_off or None, 0),
                self.grid.sheets(one.shape for one in step.orders),
            ]
            for n, step in enumerate(steps, start=1)
        ]  # fmt: skip
        columns = ("Done", "Step", "Stage", "ONU", "Of", "Orders", "Homes\noff", "Sheets")
        checks = {one["field_check"]: None for one in step_of if one["field_check"]}
        labels = {words: f"C{n}" for n, words in enumerate(checks, start=1)}
        return [
            Table("ONUs, before and after", ["ONU", *next(iter(changes.values()), ())], before),
            Table("Order of cutover", columns, rows, _CUTOVER_NOTE),
            table("Work orders", step_of, {
                "Done": lambda _: "☐", "Step": step_of.get, "Order": text("id"),
                "Sheet": self.sheet, "Action": text("action"), "On": text("feature_id"),
                "Detail": lambda one: self.units.glossed(one["detail"] or ""),
                "For": text("purpose"), "Check\nfirst": lambda one: labels.get(one["field_check"]),
                COST: number("cost", 0),
            }),
            Table("Check first", ("Done", "Check", "In the field"), [
                ("☐", label, self.units.glossed(words)) for words, label in labels.items()
            ]),
        ]  # fmt: skip

    def marks(self) -> Table:
        """Return the marks of a design that is marked up."""
        return table(self.plan.issue.subject, self.plan.all("work_orders"), {
            "Mark": text("id"), "Sheet": self.sheet, "Of": text("purpose"), "What": text("action"),
            "Detail": lambda one: self.units.glossed(one["detail"] or ""),
            "Remarks": text("field_check"), COST: number("cost", 0),
        })._replace(is_wide=True)  # fmt: skip

    def crossings(self) -> list[Table]:
        """Return what needs another's leave: crossings, and drops over another's lot."""
        plan = self.plan

        def street(crossing: Feature) -> str | None:
            near = plan.nearest(crossing, "streets")
            return near["name"] if near else None

        def method(crossing: Feature) -> str | None:
            if (by := plan.get(crossing["feature_id"])) is None:
                return None
            return by["construction"] or ("buried drop" if by["buried"] else "aerial drop")

        def address(drop: Feature) -> str | None:
            premise = plan.get(drop["premise_id"])
            return premise["address"] or premise.name if premise else None

        guess = "" if plan.all("lots") else ", as estimated from the buildings"
        return [
            table("Schedule of crossings", plan.all("crossings"), {
                "Permit": lambda _: "☐", "Crossing": text("id"), "Sheet": self.sheet,
                "Of": text("kind"), "Nearest street": street, "By": text("feature_id"),
                "Built as": method, "Length": self.length, COST: number("cost", 0),
            }, "Get the owner's leave, and have buried services marked, before work starts."),
            table("Easements", [one for one in plan.all("drops") if one["easement"]], {
                "Granted": lambda _: "☐", "Drop": text("id"),
                "From": text(plan.technology.outlet_field), "To": address, "Length": self.length,
                "Sheet": self.sheet,
            }, f"Each of these drops crosses another's lot{guess}."),
        ]  # fmt: skip

    def closures(self) -> Table:
        """Return the cases in which fibers are spliced."""
        return table("Closures", self.plan.all("closures"), {
            "Closure": text("id"), "Type": text("type"), "State": state, "Sheet": self.sheet,
            "Place": lambda one: "handhole" if one["buried"] else "strand",
            "Slack loop": text("sheath"), "Splices": number("splices", 0),
        })  # fmt: skip

    def splices(self) -> Table:
        """Return the new splices of each closure, cabinet or terminal, a run of fibers to a row."""
        places = {one.name: one for one in self.plan.all(*EQUIPMENT, "premises")}
        rows = [
            [
                "☐", run["closure_id"], self.sheet(places[run["closure_id"]]), run["serves_id"],
                *_side(run, "in"), *_side(run, "out"),
            ]
            for run in splice_runs(self._new_splices(places), "serves_id").to_dict("records")
        ]  # fmt: skip
        ends = ("Fibers", "Tube", "Colours")
        note = (
            "A row's fibers are spliced one to one, in order. Colours follow TIA-598: blue, "
            "orange, green, brown, slate, white, red, black, yellow, violet, rose, aqua. A fiber "
            "that is not listed passes uncut, or is spare."
        )
        columns = ("Done", "In", "Sheet", "For", "From", *ends, "To", *ends)
        return Table("Splices", columns, rows, note, is_wide=True)

    def assumed(self) -> Table:
        """Return what is guessed of the plant, with the features of one guess in one row."""
        alike = defaultdict(list)
        for one in self.plan.assumed():
            alike[TITLES.get(one.layer, one.layer), one.assumed].append(one.name)
        rows = [(*guess, f"{len(ids):,}", abridged(ids, 12)) for guess, ids in alike.items()]
        note = f"None of this is from records. Drawings mark it with {notes.GUESS}."
        return Table("Assumed, not surveyed", ("Kind", "Assumed", "Count", "Which"), rows, note)

    def violations(self) -> Table:
        """Return what is wrong with the plant."""
        return table("Violations", self.plan.violations(), {
            "Feature": text("feature_id"), "Sheet": self.sheet, "Rule": text("rule"),
            "Fault": lambda one: self.units.glossed(one["message"] or ""),
            "Homes\nbehind": number("homes", 0),
        })  # fmt: skip

    def sheet(self, feature: Feature) -> str:
        """Return the numbers of the sheets that a feature is on."""
        if feature not in self._sheets:
            self._sheets[feature] = self.grid.sheets([feature.shape])
        return self._sheets[feature]

    def length(self, feature: Feature, field: str = "length_m") -> str:
        """Return a length, if it is known."""
        return "" if feature[field] is None else self.units.length(feature[field])

    def _new_splices(self, places: Collection[str]) -> pd.DataFrame:
        plan, rows = self.plan, splice_table(self.plan.design)
        rows = rows[(rows["state"] != EXISTING) & rows["closure_id"].isin(places)]
        served = map(plan.get, rows["serves_id"].unique()) if plan.issue.only else ()
        ours = (None, *plan.issue.only)
        others = [one.name for one in served if one and plan.hub_of(one) not in ours]
        return rows[~rows["serves_id"].isin(others)]


def _side(run: Mapping[Any, Any], side: str) -> list[str]:
    """Return the cable, fibers, tube and colours on one side of a run of splices."""
    first, colour, last = (run[f"{side}_{key}"] for key in ("fiber", "colour", "last_colour"))
    is_one = run["count"] == 1
    fibers = str(first) if is_one else f"{first} to {first + run['count'] - 1}"
    colours = colour if is_one else f"{colour} to {last}"
    return [run[f"{side}_cable"], fibers, run[f"{side}_tube"], colours]


def _by_value(bill: pd.DataFrame) -> list[Any]:
    """Return the lines with each category's figures in order, so that 2 dB comes before 10 dB."""
    places = {name: place for place, name in enumerate(bill["category"].unique())}

    def key(line: Any) -> tuple[int, list[str | float]]:
        pieces = re.split(r"(\d*\.?\d+)", line.item)
        return places[line.category], [float(x) if n % 2 else x for n, x in enumerate(pieces)]

    return sorted(bill.itertuples(), key=key)
