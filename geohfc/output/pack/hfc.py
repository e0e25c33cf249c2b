"""What the pack of an HFC network says: levels, alignment, powering and trunks."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from geohfc.catalog.limits import modulation, planned_homes, temperatures_c
from geohfc.core.wording import counted
from geohfc.core.wording import listed as abridged
from geohfc.output.pack import notes
from geohfc.output.pack.features import FITTINGS, Feature
from geohfc.output.pack.issue import Table
from geohfc.output.pack.notes import figure
from geohfc.output.pack.power import BLOCK, TIE
from geohfc.output.pack.schedules import COST, Schedules, number, state, table, text
from geohfc.plant import listed


class HfcSchedules(Schedules):
    """The tables of an HFC network."""

    legend = (
        "Levels are dBmV at the top of the band: into each device, then out of an active or at a "
        f"tap's ports. {notes.PLUG_IN_KEY}"
    )
    reading = f"{notes.PLUG_IN_KEY} A drop that runs along the street names its tap."

    def rules(self) -> dict[str, Any]:
        """Return the band, the limits and the conditions."""
        plan, catalog = self.plan, self.plan.catalog
        rules, signal, power = catalog.rules, catalog.signal, catalog.power
        cold, nominal, hot = temperatures_c(catalog)
        house, block = (modulation(catalog, in_block) for in_block in (False, True))
        left = [one.name for one in plan.all("onus") if one["kept_rules"]]
        others = len(plan.all("violations")) - len(plan.violations())
        planned = planned_homes(rules.leg_homes, catalog)
        return {
            "Band": "{:g} to {:g} MHz up, {:g} to {:g} MHz down".format(
                *signal.upstream_mhz, *signal.downstream_mhz
            ),
            "Cascade": None if rules.cascade is None else f"N+{rules.cascade} at most",
            "Homes per leg": f"{rules.leg_homes:,} at most"
            + f", and {planned:,} as planned" * (planned < rules.leg_homes),
            "Longest drop": self.units.length(rules.drop_m),
            "Spare ports": f"{rules.spare_ports} on each new tap",
            "ONU output": f"{signal.onu_output_dbmv:g} dBmV, with {signal.tilt_db:g} dB of tilt",
            "Temperature": f"Levels are given at {nominal:g} °C"
            + f", and must hold from {cold:g} to {hot:g} °C" * (cold < hot),
            "Modulation": house and block and f"{house.qam}-QAM in houses, {block.qam} in blocks",
            "Powering": power
            and f"{power.volts:g} V, with supplies {power.loading:.0%} loaded at most",
            "Former rules": left and f"Kept by {abridged(left, 6)}, whose levels are by those",
            "Other ONUs": others and f"{counted(others, 'old violation')}, which check lists",
        }

    def figures(self, device: Feature) -> list[str | None]:
        """Return a device's levels, plug-ins, and homes or type."""
        leaving = device["level_dbmv"] if device.layer == "taps" else device["output_dbmv"]
        homes = device["homes"] if device.layer == "taps" else None
        return [
            notes.joined(figure(device["input_dbmv"]), figure(leaving), by=" / "),
            notes.plug_ins(device),
            counted(int(homes), "home") if homes else device["type"],
        ]

    def of_devices(self, devices: Sequence[Feature]) -> list[Table]:
        """Return the alignment of the amplifiers, the powering, and the wiring of blocks."""
        amplifiers = [one for one in devices if one.layer == "amplifiers"]
        premises = [p for one in devices for p in self.plan.where("tap_id", one.name, "premises")]
        return [*self._alignment(amplifiers), *self._powering(devices), self._blocks(premises)]

    def feeders(self) -> list[Table]:
        """Return each trunk with its optical budget, the length of each sheath, and the ONUs."""
        plan, routes = self.plan, defaultdict(list)
        for route in plan.all("routes"):
            for sheath in listed(route["sheath"]):
                routes[sheath, state(route)].append(route)
        sheaths = [
            (
                *kind,
                self.units.length(sum(one["length_m"] or 0 for one in along)),
                figure(max(one["fibers"] or 0 for one in along), 0),
                self.grid.sheets(one.shape for one in along),
            )
            for kind, along in sorted(routes.items())
        ]
        return [
            table("Trunks", plan.all("fiber"), {
                "Trunk": text("id"), "State": state, "From": text("headend_id"),
                "To": text("onu_id"), "Length": self.length, "Optic": text("optic"),
                "Loss,\ndB": number("loss_db"), "Margin,\ndB": number("margin_db"),
                "Sheets": self.sheet,
            }, f"Each trunk has {plan.catalog.fiber.fibers_per_onu} fibers."),
            Table(
                "Sheaths", ("Sheath", "Route", "Length", "Most fibers\nin use", "Sheets"), sheaths,
                "Lengths are along the route. The bill adds slack.",
            ),
            table("ONUs", plan.all("onus"), {
                "ONU": text("id"), "Type": text("type"), "State": state, **self.where,
                "Homes": number("homes", 0), "Legs": number("legs", 0),
                "MER,\ndB": number("mer_db"), **self.traffic(), COST: number("cost", 0),
            }, "Traffic is in Gbit/s."),
        ]  # fmt: skip

    def _alignment(self, amplifiers: Sequence[Feature]) -> list[Table]:
        signal = self.plan.catalog.signal
        low, high = signal.downstream_mhz
        forward = (
            f"Levels are dBmV at {low:g} and {high:g} MHz and {signal.temperature_c:g} °C. Outputs "
            f"have {signal.tilt_db:g} dB of tilt. Plug-ins and MER are in dB."
        )
        back = (
            f"Levels are dBmV in each channel, at {signal.upstream_mhz[1]:g} MHz. Work outward "
            "from the ONU: inject the input level, and set the output pad and equalizer until the "
            "active above receives the same. Write down what is measured there."
        )
        outward = sorted(amplifiers, key=lambda one: one["cascade"] or 0)
        return [
            table("Amplifier levels and plug-ins", amplifiers, {
                "Amplifier": text("id"), "Type": text("type"), "State": state, **self.where,
                "In\ncascade": number("cascade", 0),
                "Input,\nbottom": number("input_bottom_dbmv"), "Input,\ntop": number("input_dbmv"),
                "Pad": number("pad_db"), "EQ": number("equalizer_db"),
                "Interstage\npad": number("interstage_pad_db"),
                "Output,\ntop": number("output_dbmv"), "MER": number("mer_db"),
            }, forward),
            table("Return alignment", (a for a in outward if a["return_input_dbmv"] is not None), {
                "Amplifier": text("id"), "Active above": self._active_above,
                "Input": number("return_input_dbmv"), "Pad": number("return_pad_db"),
                "EQ": number("return_equalizer_db"), "Output": number("return_output_dbmv"),
                "Measured": lambda _: "________",
            }, back),
        ]  # fmt: skip

    def _powering(self, devices: Sequence[Feature]) -> list[Table]:
        plan = self.plan
        actives = [one for one in devices if one.layer in ("onus", "amplifiers")]
        supplies = dict.fromkeys(filter(None, (plan.get(one["supply_id"]) for one in actives)))
        cables = dict.fromkeys(
            cable
            for one in devices
            for end in ("from_id", "to_id")
            for cable in plan.where(end, one.name, "power_cables")
        )
        # The tables of supplies and of cables give a supply's own inserter, and each tie.
        given = {f"for {one.name}" for one in supplies}
        fittings = [f for one in devices for f in plan.where("at_id", one.name, FITTINGS)]
        fittings = [one for one in fittings if one["kind"] != TIE and one["detail"] not in given]
        return [
            table("Powering: supplies", supplies, {
                "Supply": text("id"), "Type": text("type"), "State": state, **self.where,
                "Inserter at": text("at_id"), "Volts": number("volts", 0),
                "Amps": number("current_a"), "Rated\namps": number("rated_a"),
                "Feeds": self._onus_fed,
            }),
            table("Powering: loads", actives, {
                "Load": text("id"), "Type": text("type"), "Supply": self._supply,
                "VA": number("load_va", 0), "Volts": number("volts"),
            }),
            table("Powering: cables", cables, {
                "Cable": text("id"), "From": text("from_id"), "To": text("to_id"),
                "Size": text("cable"), "Length": self.length, "Loop ohms": number("loop_ohm", 2),
            }),
            table("Powering: inserters and blocks", fittings, {
                "Fitting": text("id"), "State": state, "At": text("at_id"), "Sheet": self.sheet,
                "Where": text("detail"),
            }, "Set each block, or pull its shunt, before either of its supplies is turned on."
            * any(one["kind"] == BLOCK for one in fittings)),
        ]  # fmt: skip

    def _blocks(self, premises: Sequence[Feature]) -> Table:
        blocks = [one for one in premises if one["riser_m"] or one["block_amplifier"]]
        return table("Blocks of flats", blocks, {
            "Block": lambda one: one["address"] or one.name, "Homes": number("homes", 0),
            "Tap": text("tap_id"), "Sheet": self.sheet,
            "Riser": lambda one: self.length(one, "riser_m"), "Loss,\ndB": number("inside_db"),
            "Amplifier": text("block_amplifier"), "Gain,\ndB": number("inside_gain_db"),
            "Worst\nmodem": number("modem_dbmv"),
        })  # fmt: skip

    def _active_above(self, amplifier: Feature) -> str | None:
        chain = [amplifier]
        for device in chain:
            for span in self.plan.where("to_id", device.name, "coax")[:1]:
                if (above := self.plan.device(span["from_id"])) and above not in chain:
                    if above.layer in ("onus", "amplifiers"):
                        return above.name
                    chain.append(above)
        return None

    def _supply(self, active: Feature) -> str | None:
        supply = self.plan.get(active["supply_id"])
        return notes.name(supply) if supply else text("supply_id")(active)

    def _onus_fed(self, supply: Feature) -> str:
        return self._onus_by_supply.get(supply.name, "")

    @cached_property
    def _onus_by_supply(self) -> dict[str, str]:
        """With those that the pack leaves out, since work on a supply touches them too."""
        design, fed = self.plan.design, defaultdict[str, dict[str, None]](dict)
        for layer, field in ((design.onus, "id"), (design.amplifiers, "onu_id")):
            for supply, onu in layer[["supply_id", field]].dropna().to_numpy():
                fed[supply][onu] = None
        return {supply: ", ".join(onus) for supply, onus in fed.items()}
