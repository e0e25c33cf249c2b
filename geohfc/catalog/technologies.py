"""The kinds of network, and the one interface behind which they differ.

A catalogue names its `technology`. Code that serves both asks `technology_of(catalog)` for what it
needs, and never which one it has. Each part of the interface is named here and loaded on first use,
so that it can live in its own package, and a design loads nothing of the other technology.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from operator import attrgetter
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Protocol

from geohfc.core.errors import InputError

if TYPE_CHECKING:
    from geohfc.catalog.parts import DropPart


@dataclass(frozen=True, kw_only=True)
class Technology:
    """How one kind of network is planned, analysed, drawn and edited, and what is its alone.

    Attributes
    ----------
    title
        For a sentence, such as ``a PON``.
    hubs, hub_field, hub_noun
        The layer of the things that each serve an area, the field that names one, and the word.
    outlets, outlet_field
        The layer of the things that drops start from, and the field that names one.
    cables
        The layers of the lines that run on routes.
    drops
        The key of its drop cables in the catalogue.
    own
        The layers, and as ``layer.field`` the fields of shared layers, that no other has.
    tables
        The tables of the catalogue that no other reads.
    rules
        By table: the rules that bind it, and that a summary gives. With no names, the whole table.
    needs
        The optional tables that it cannot do without.
    bills_modems
        Whether its bill has the box in each home, which is otherwise part of signing one up.
    commands
        The commands that no other can run.
    parts
        Where `plan`, `analyse`, `draw` and `edit` are found.
    words
        What it says in place of the HFC words that shared code uses.
    """

    title: str
    hubs: str
    hub_field: str
    hub_noun: str
    outlets: str
    outlet_field: str
    cables: tuple[str, ...]
    drops: str
    own: tuple[str, ...]
    tables: tuple[str, ...]
    rules: Mapping[str, str]
    needs: tuple[str, ...] = ()
    bills_modems: bool = False
    commands: tuple[str, ...]
    parts: Mapping[str, str]
    words: Mapping[str, str] = field(default_factory=dict)

    @property
    def plan(self) -> Any:
        """Its `Planner`, for `geohfc.planning`."""
        return resolve_name(self.parts["plan"])

    @property
    def analyse(self) -> Any:
        """Its module in `geohfc.analysis`, which works out its `network` and its `joints`."""
        return resolve_name(self.parts["analyse"])

    @property
    def draw(self) -> Any:
        """Its `Look`, for `geohfc.output`."""
        return resolve_name(self.parts["draw"])

    @property
    def edit(self) -> Any:
        """Its module in `geohfc.brownfield`, which can `complete` and `equip` an edited plant."""
        return resolve_name(self.parts["edit"])

    def has(self, layer: str, field: str = "") -> bool:
        """Tell whether a layer, or a field of it, means anything here. If not, it stays empty."""
        names = {layer, f"{layer}.{field}"}
        return all(names.isdisjoint(other.own) for other in self._others())

    def reads(self, key: str) -> bool:
        """Tell whether a key of the catalogue has any bearing on it."""
        return all(key.partition(".")[0] not in other.tables for other in self._others())

    def worded(self, text: str) -> str:
        """Return a message in its own words."""
        known = "|".join(map(re.escape, self.words))
        whole = rf"(?<![\w.-])({known})(?![\w-])"
        return re.sub(whole, lambda found: self.words[found[1]], text) if known else text

    def require(self, command: str) -> None:
        """Raise `InputError` if a command does not apply to it."""
        for other in (other for other in self._others() if command in other.commands):
            raise InputError(
                f"geohfc {command} applies only to {other.title}, and the catalogue's technology "
                f"makes this {self.title}. For a new one, run geohfc design."
            )

    def _others(self) -> list["Technology"]:
        return [other for other in TECHNOLOGIES.values() if other is not self]


def _of(layer: str, fields: str) -> list[str]:
    return [f"{layer}.{field}" for field in fields.split()]


TECHNOLOGIES = {
    "hfc": Technology(
        title="an HFC network",
        hubs="onus",
        hub_field="onu_id",
        hub_noun="ONU",
        outlets="taps",
        outlet_field="tap_id",
        cables=("fiber", "coax", "power_cables"),
        drops="drops",
        own=(
            "onus", "supplies", "amplifiers", "splitters", "taps", "coax", "power_cables", "fiber",
            "drops.tap_id",
            *_of("routes", "fibers sheath existing_fibers"),
            *_of("premises", "tap_id onu_id modem_dbmv modem_bottom_dbmv transmit_dbmv mer_db qam"),
            *_of("premises", "block_amplifier inside_db inside_gain_db modem_hot_dbmv"),
        ),
        tables=(
            "signal", "margins", "noise", "power", "inside", "amplifier", "other_amplifiers",
            "amplifier_plug_ins", "plug_ins", "terminal", "onus", "cables", "drops",
            "taps", "splitters", "sheaths", "optics",
        ),
        rules={"rules": ""},
        commands=("import", "upgrade", "revise", "quote"),
        parts={
            "plan": "geohfc.planning.hfc:PLANNER",
            "analyse": "geohfc.analysis.hfc",
            "draw": "geohfc.output.looks:HFC",
            "edit": "geohfc.brownfield.updating.hfc",
        },
    ),
    "pon": Technology(
        title="a PON",
        hubs="cabinets",
        hub_field="cabinet_id",
        hub_noun="cabinet",
        outlets="terminals",
        outlet_field="terminal_id",
        cables=("cables",),
        drops="pon.drops",
        own=(
            "cabinets", "terminals", "cables", "drops.terminal_id",
            "closures.express_id", "service_areas.cabinet_id",
            *_of("premises", "terminal_id cabinet_id fiber_m split splices connectors loss_db"),
            *_of("premises", "loss_down_db loss_up_db"),
        ),
        tables=("pon",),
        rules={
            "rules": "terminal_homes extension_m take_rate max_cost_per_home",
            "pon": "optics split terminal_split reach_m drop_m spare_ports site_terminals",
        },
        needs=("fittings", "splicing"),
        bills_modems=True,
        commands=(),
        parts={
            "plan": "geohfc.planning.pon:PLANNER",
            "analyse": "geohfc.analysis.pon",
            "draw": "geohfc.output.looks:PON",
            "edit": "geohfc.brownfield.updating.pon",
        },
        words={
            "optical nodes (ONUs) and legs": "cabinets and cables",
            "optical nodes (ONUs)": "cabinets",
            "on the legs that": "where they", "signal and cost": "losses and cost",
            "Designing signal": "Working out losses",
            "add an optic with a larger budget": "raise pon.reach_m or the class of pon.optics",
            "an ONU": "a cabinet", "An ONU": "A cabinet", "ONUs": "cabinets", "ONU": "cabinet",
            "taps": "terminals", "tap": "terminal",
            "rules.drop_m": "pon.drop_m", "rules.site_taps": "pon.site_terminals",
        },
    ),
}  # fmt: skip


class _Naming(Protocol):
    @property
    def technology(self) -> str: ...


def technology_of(catalog: _Naming) -> Technology:
    """Return the technology that a catalogue names."""
    return TECHNOLOGIES[catalog.technology]


def drop_parts(catalog: _Naming) -> tuple["DropPart", ...]:
    """Return the drop cables of the technology that a catalogue names."""
    return tuple(attrgetter(technology_of(catalog).drops)(catalog))


def require_same(old: _Naming, new: _Naming) -> None:
    """Raise `InputError` if a design's catalogue is to be swapped for another technology's."""
    if old.technology != new.technology:
        raise InputError(
            f"technology: the design is {technology_of(old).title}, and no setting can make it "
            f"{technology_of(new).title}. Run geohfc design --technology {new.technology}."
        )
