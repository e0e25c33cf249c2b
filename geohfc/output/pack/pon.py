"""What the pack of a PON says: its cables, terminals, splitters and loss budgets."""

from collections.abc import Sequence
from typing import Any

from geohfc.core.wording import counted
from geohfc.output.pack import notes
from geohfc.output.pack.features import Feature
from geohfc.output.pack.issue import Table
from geohfc.output.pack.notes import figure
from geohfc.output.pack.schedules import COST, Column, Schedules, number, state, table, text


class PonSchedules(Schedules):
    """The tables of a passive optical network."""

    legend = (
        "A cable has its length and size above it, and the fibers in use below. A terminal's loss "
        "is the greatest from the OLT to one of its homes."
    )
    reading = "A drop that runs along the street names its terminal."

    def rules(self) -> dict[str, Any]:
        """Return the class, the split and the limits."""
        pon, length = self.plan.catalog.pon, self.units.length
        assert pon is not None
        optics, ways = pon.optical_class, pon.terminal_split
        cascade = f"1:{pon.split // ways} in the cabinet, then 1:{ways} in the terminal"
        return {
            "Optics": f"{optics.name}, {optics.down_nm} nm down and {optics.up_nm} nm up",
            "Loss allowed": f"{optics.least_db:g} to {optics.most_db:g} dB, "
            f"with {pon.margin_db:g} dB of margin",
            "Split": cascade if ways > 1 else f"1:{pon.split}, in the cabinet",
            "Reach": self.units.distance(pon.reach_m),
            "Longest drop": length(pon.drop_m),
            "Spare ports": f"{pon.spare_ports} on each new terminal",
        }

    def figures(self, device: Feature) -> list[str | None]:
        """Return a device's type, load, and loss or splices."""
        homes, loss = device["homes"], self._worst(device)
        return [
            notes.part(device),
            counted(int(homes), "home") if homes else None,
            counted(int(device["splices"]), "splice")
            if device["splices"]
            else loss and f"{loss} dB",
        ]

    def of_devices(self, devices: Sequence[Feature]) -> list[Table]:
        """Return the cables and terminals, and each home's loss budget."""
        plan, pon = self.plan, self.plan.catalog.pon
        assert pon is not None
        terminals = [one for one in devices if one.layer == "terminals"]
        cables = [c for one in devices[1:] for c in plan.where("to_id", one.name, "cables")]
        premises = [p for one in terminals for p in plan.where("terminal_id", one.name, "premises")]
        optics = pon.optical_class
        nm = max((optics.down_nm, optics.up_nm), key=pon.loss_db_per_km.__getitem__)
        note = (
            f"Loss is in dB at {nm} nm, the worse wavelength: {pon.loss_db_per_km[nm]:g} a km, the "
            f"splitters, {pon.splice_db:g} a splice and {pon.connector_db:g} a connector pair. "
            f"{optics.name} allows {optics.least_db:g} to {optics.most_db:g}. The margin is to "
            f"the nearer limit, with {pon.margin_db:g} dB kept back from the upper."
        )
        return [
            table("Cables", cables, self._cable_columns(), "The bill adds slack."),
            table("Terminals", terminals, {
                "Terminal": text("id"), "Type": text("type"), "State": state, **self.where,
                "Ports": number("ports", 0), "In use": number("ports_used", 0),
                "Homes": number("homes", 0), "Fibers": number("fibers", 0),
                "Splitter": notes.split, "Greatest\nloss, dB": self._worst,
            }),
            table("Loss budgets", premises, {
                "Premise": lambda one: one["address"] or one.name, "Homes": number("homes", 0),
                "Terminal": text("terminal_id"), "Sheet": self.sheet,
                "Fiber": lambda one: self.length(one, "fiber_m"), "Split": notes.split,
                "Splices": number("splices", 0), "Connector\npairs": number("connectors", 0),
                "Loss": number("loss_db"), "Margin": number("margin_db"),
                "Measured": lambda _: "______",
            }, note),
        ]  # fmt: skip

    def feeders(self) -> list[Table]:
        """Return the feeder cables and the cabinets."""
        plan = self.plan
        feeders = filter(plan.is_feeder, plan.all("cables"))
        return [
            table("Feeder cables", feeders, self._cable_columns()),
            table("Cabinets", plan.all("cabinets"), {
                "Cabinet": text("id"), "Type": text("type"), "State": state, **self.where,
                "Homes": number("homes", 0), "Split": notes.split,
                "Splitters": number("splitters", 0), **self.traffic(), COST: number("cost", 0),
            }, "Traffic is in Gbit/s."),
        ]  # fmt: skip

    def _cable_columns(self) -> dict[str, Column]:
        return {
            "Cable": text("id"), "State": state, "From": text("from_id"), "To": text("to_id"),
            "Length": self.length, "Fibers": number("fibers", 0),
            "In use": number("fibers_used", 0), "Sheets": self.sheet,
        }  # fmt: skip

    def _worst(self, terminal: Feature) -> str:
        losses = (
            one["loss_db"] for one in self.plan.where("terminal_id", terminal.name, "premises")
        )
        return figure(max(filter(None, losses), default=None))
