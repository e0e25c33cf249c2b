"""The tables of the pack."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from geohfc.catalog.placeholders import OWN
from geohfc.core.wording import listed as abridged
from geohfc.output.headline import CATEGORY_NAMES
from geohfc.output.pack import notes
from geohfc.output.pack.map_view import Grid
from geohfc.output.pack.notes import figure
from geohfc.output.pack.plan import Feature, Plan
from geohfc.output.pack.tables import Table
from geohfc.output.theme import TITLES
from geohfc.plant import listed

Column = Callable[[Feature], str | None]


def _text(field: str) -> Column:
    return lambda feature: None if feature[field] is None else str(feature[field])


def _number(field: str, digits: int = 1) -> Column:
    return lambda feature: figure(feature[field], digits)


def _existing(feature: Feature) -> str:
    if feature.assumed:
        return "assumed" if feature.layer == "supplies" else f"existing {notes.GUESS}"
    return "" if feature.is_new else "existing"


def _table(
    heading: str, features: Sequence[Feature], columns: dict[str, Column], note: str = ""
) -> Table:
    rows = [[cell(feature) for cell in columns.values()] for feature in features]
    return Table(heading, list(columns), rows, note)


class Schedules:
    """Makes each table, with lengths in the design's units and the sheet that each item is on."""

    def __init__(self, plan: Plan, grid: Grid) -> None:
        self._plan, self._grid, self._units = plan, grid, plan.units
        self._where = {"Site": _text("site_id"), "Sheet": self._sheet}

    def amplifiers(self, amplifiers: Sequence[Feature]) -> Table:
        """Return the levels and plug-ins to which each amplifier is set."""
        columns = {
            "Amplifier": _text("id"), "Type": _text("type"), "State": _existing, **self._where,
            "In\ncascade": _number("cascade", 0),
            "Input,\nbottom": _number("input_bottom_dbmv"), "Input,\ntop": _number("input_dbmv"),
            "Pad": _number("pad_db"), "EQ": _number("equalizer_db"),
            "Interstage\npad": _number("interstage_pad_db"),
            "Output,\ntop": _number("output_dbmv"), "MER": _number("mer_db"),
        }  # fmt: skip
        signal = self._plan.catalog.signal
        low, high = signal.downstream_mhz
        note = (
            f"Levels are dBmV at {low:g} and {high:g} MHz and {signal.temperature_c:g} °C. Outputs "
            f"have {signal.tilt_db:g} dB of tilt. Plug-ins and MER are in dB."
        )
        return _table("Amplifier levels and plug-ins", amplifiers, columns, note)

    def powering(self, actives: Sequence[Feature]) -> list[Table]:
        """Return the supplies of some ONUs and amplifiers, their loads and any power cables."""
        plan, keys = self._plan, {one["id"] for one in actives}
        wanted = dict.fromkeys(one["supply_id"] for one in actives if one["supply_id"])
        supplies = [one for key in wanted for one in plan.where("id", key, "supplies")]
        cables = [
            cable
            for cable in plan.all("power_cables")
            if any(self._onu_of(cable[end]) in keys for end in ("from_id", "to_id"))
        ]
        return [
            _table("Powering: supplies", supplies, {
                "Supply": _text("id"), "Type": _text("type"), "State": _existing, **self._where,
                "Inserted at": _text("at_id"), "Volts": _number("volts", 0),
                "Amps": _number("current_a"), "Rated\namps": _number("rated_a"),
                "Feeds": self._onus_fed,
            }),
            _table("Powering: loads", actives, {
                "Load": _text("id"), "Type": _text("type"), "Supply": self._supply,
                "VA": _number("load_va", 0), "Volts": _number("volts"),
            }),
            _table("Powering: cables", cables, {
                "Cable": _text("id"), "From": _text("from_id"), "To": _text("to_id"),
                "Size": _text("cable"), "Length": self._length, "Loop ohms": _number("loop_ohm", 2),
            }),
        ]  # fmt: skip

    def blocks(self, premises: Sequence[Feature]) -> Table:
        """Return the wiring inside each block of flats."""
        blocks = [one for one in premises if one["riser_m"] or one["block_amplifier"]]
        return _table("Blocks of flats", blocks, {
            "Block": lambda one: one["address"] or one.name, "Homes": _number("homes", 0),
            "Tap": _text("tap_id"), "Sheet": self._sheet,
            "Riser": lambda one: self._length(one, "riser_m"), "Loss,\ndB": _number("inside_db"),
            "Amplifier": _text("block_amplifier"), "Gain,\ndB": _number("inside_gain_db"),
            "Worst\nmodem": _number("modem_dbmv"),
        })  # fmt: skip

    def bill(self, bill: pd.DataFrame) -> Table:
        """Return a bill of materials, with its total."""
        currency = self._plan.summary["currency"]
        rows: list[list[Any]] = [
            [
                CATEGORY_NAMES.get(line.category, line.category), line.item,
                getattr(line, "part_number", ""),
                figure(line.quantity, 0 if line.unit != "each" or line.quantity % 1 == 0 else 2),
                line.unit, figure(line.unit_cost, 2), figure(line.cost, 0),
                getattr(line, "price_source", "").removeprefix(OWN),
            ]
            for line in self._units.bill(bill).itertuples()
        ]  # fmt: skip
        rows += [["Total", *[""] * 5, figure(bill["cost"].sum(), 0), ""]] if rows else []
        columns = (
            "Category", "Item", "Part number", "Quantity", "Unit", "Unit cost",
            f"Cost, {currency}", "Price",
        )  # fmt: skip
        return Table("Bill of materials", columns, rows)

    def fiber(self) -> list[Table]:
        """Return each trunk with its optical budget, and how much there is of each sheath."""
        plan, routes = self._plan, defaultdict(list)
        for route in plan.all("routes"):
            for sheath in listed(route["sheath"]):
                routes[sheath, _existing(route)].append(route)
        sheaths = [
            (
                *kind,
                self._units.length(sum(one["length_m"] or 0 for one in along)),
                figure(max(one["fibers"] or 0 for one in along), 0),
                self._grid.sheets(one.shape for one in along),
            )
            for kind, along in sorted(routes.items())
        ]
        return [
            _table("Trunks", plan.all("fiber"), {
                "Trunk": _text("id"), "State": _existing, "From": _text("headend_id"),
                "To": _text("onu_id"), "Length": self._length, "Optic": _text("optic"),
                "Loss,\ndB": _number("loss_db"), "Margin,\ndB": _number("margin_db"),
                "Sheets": self._sheet,
            }, f"Each trunk has {plan.catalog.fiber.fibers_per_onu} fibers."),
            Table(
                "Sheaths", ("Sheath", "Route", "Length", "Most fibers\nin use", "Sheets"), sheaths,
                "Lengths are along the route. The bill adds slack.",
            ),
        ]  # fmt: skip

    def onus(self) -> Table:
        """Return each ONU's load and service."""
        return _table("ONUs", self._plan.all("onus"), {
            "ONU": _text("id"), "Type": _text("type"), "State": _existing, **self._where,
            "Homes": _number("homes", 0), "Legs": _number("legs", 0), "MER,\ndB": _number("mer_db"),
            "Down,\nneeded": _number("down_need_gbps", 2),
            "Down,\ncarried": _number("down_gbps", 2),
            "Up,\nneeded": _number("up_need_gbps", 2), "Up,\ncarried": _number("up_gbps", 2),
            "Cost": _number("cost", 0),
        }, "Traffic is in Gbit/s.")  # fmt: skip

    def work_orders(self) -> Table:
        """Return the jobs of an upgrade, each with a box to tick."""
        return _table("Work orders", self._plan.all("work_orders"), {
            "Done": lambda _: "☐", "Order": _text("id"), "Sheet": self._sheet,
            "Action": _text("action"), "On": _text("feature_id"),
            "Detail": lambda one: self._units.glossed(one["detail"] or ""),
            "For": _text("purpose"), "Check first": _text("field_check"),
            "Cost": _number("cost", 0),
        })  # fmt: skip

    def assumed(self) -> Table:
        """Return what is guessed of the plant, with the features of one guess in one row."""
        alike = defaultdict(list)
        for one in self._plan.assumed():
            alike[TITLES.get(one.layer, one.layer), one.assumed].append(one.name)
        rows = [(*guess, f"{len(ids):,}", abridged(ids, 12)) for guess, ids in alike.items()]
        note = f"None of this is from records. Drawings mark it with {notes.GUESS}."
        return Table("Assumed, not surveyed", ("Kind", "Assumed", "Count", "Which"), rows, note)

    def easements(self) -> Table:
        """Return the drops that cross another's lot."""
        plan = self._plan

        def address(drop: Feature) -> str:
            found = plan.where("id", drop["premise_id"] or "", "premises")
            return notes.joined(*(one["address"] or one.name for one in found))

        return _table("Easements", [one for one in plan.all("drops") if one["easement"]], {
            "Drop": _text("id"), "From": _text("tap_id"), "To": address, "Length": self._length,
            "Sheet": self._sheet,
        }, "Each of these drops crosses another's lot.")  # fmt: skip

    def violations(self) -> Table:
        """Return what is wrong with the plant."""
        return _table("Violations", self._plan.violations(), {
            "Feature": _text("feature_id"), "Sheet": self._sheet, "Rule": _text("rule"),
            "Fault": lambda one: self._units.glossed(one["message"] or ""),
            "Homes\nbehind": _number("homes", 0),
        })  # fmt: skip

    def _sheet(self, feature: Feature) -> str:
        return self._grid.sheets([feature.shape])

    def _length(self, feature: Feature, field: str = "length_m") -> str:
        return "" if feature[field] is None else self._units.length(feature[field])

    def _supply(self, active: Feature) -> str | None:
        found = self._plan.where("id", active["supply_id"] or "", "supplies")
        return notes.name(found[0]) if found else _text("supply_id")(active)

    def _onu_of(self, key: str | None) -> str | None:
        device = self._plan.device(key)
        return None if device is None else device["onu_id"] or device["id"]

    def _onus_fed(self, supply: Feature) -> str:
        loads = self._plan.where("supply_id", supply["id"], "onus", "amplifiers")
        return notes.joined(*dict.fromkeys(self._onu_of(one["id"]) for one in loads), by=", ")
