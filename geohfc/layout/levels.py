"""Follow the signal down an equipped leg, and settle each tap's value and plug-ins."""

import itertools
from dataclasses import dataclass

import numpy as np

from geohfc.catalog import Catalog
from geohfc.errors import InputError
from geohfc.layout.equipping import AMPLIFIER, NONE, SPLITTER
from geohfc.layout.kit import BOTTOM, GUARD_DB, TOP, UP, Kit
from geohfc.support.arrays import Floats, Records

_ROUNDING_DB = 1e-6


@dataclass(frozen=True)
class Faceplate:
    """What is fitted in a tap."""

    value_db: float
    pad_db: float
    equalizer_db: float

    @property
    def loss(self) -> Floats:
        """The dB from its input to a port, in each band."""
        flat = self.value_db + self.pad_db
        return np.array([flat, flat + self.equalizer_db, flat + self.equalizer_db])


@dataclass(frozen=True)
class Reading:
    """The signal at one part's input.

    Attributes
    ----------
    loss
        In each band, since the last amplifier or since an amplifier as strong as the ONU.
    cascade
        The amplifiers upstream of it.
    """

    loss: Floats
    cascade: int
    faceplate: Faceplate | None


def levels_dbmv(loss: Floats, catalog: Catalog) -> Floats:
    """Return the top level, the bottom level and a modem's transmit level, after `loss`."""
    output, signal = catalog.amplifier.output_dbmv, catalog.signal
    start = np.array([output, output - signal.tilt_db, signal.upstream_input_dbmv])
    levels: Floats = start + np.array([-1, -1, 1]) * loss
    return levels


def read_levels(parts: Records, loads: Records, kit: Kit, catalog: Catalog) -> list[Reading]:
    """Return a reading for each part of a sound leg. `loads` is indexed by stop."""
    span_loss = parts["run"][:, None] * kit.cables["loss"][parts["cable"]]
    leaving = {len(parts) - 1: (-kit.rules["onu_bonus"][0], 0)}
    readings = []
    for index in reversed(range(len(parts))):
        part, (loss, cascade) = parts[index], leaving[index]
        loss, through, faceplate = loss + span_loss[index], int(part["through"]), None
        if part["kind"] == AMPLIFIER:
            leaving[through] = np.zeros_like(loss), cascade + 1
        elif part["kind"] == SPLITTER:
            splitter = kit.splitters[part["choice"]]
            leaving[through] = loss + splitter["through"], cascade
            leaving[int(part["branch"])] = loss + splitter["branch"], cascade
        else:
            onward = None if through == NONE else parts["slack"][through] - span_loss[through]
            faceplate, through_loss = _fit_tap(loss, onward, loads[part["stop"]], kit, catalog)
            leaving[through] = loss + through_loss, cascade
        readings.append(Reading(loss, cascade, faceplate))
    return readings[::-1]


def _fit_tap(
    loss: Floats, onward_slack: Floats | None, load: np.void, kit: Kit, catalog: Catalog
) -> tuple[Faceplate, Floats]:
    """Return the highest value that leaves the aim at the ports, or the nearest that works."""
    signal = catalog.signal
    spare = load["slack"] - loss + _ROUNDING_DB
    plates = kit.values[load["first_value"] : load["end_value"]]
    plates = plates[plates["value"] <= spare.min()]
    if onward_slack is not None:
        plates = plates[(loss + plates["through"] <= onward_slack + _ROUNDING_DB).all(axis=1)]
    at_aim = spare[TOP] - (signal.port_aim_dbmv - signal.port_min_dbmv) + GUARD_DB
    low_enough = plates["value"] <= at_aim
    for plate in [*plates[low_enough][::-1], *plates[~low_enough]]:
        if faceplate := _condition(float(plate["value"]), loss, load, catalog):
            return faceplate, plate["through"]
    top, bottom, _ = levels_dbmv(loss, catalog)
    raise InputError(
        f"The catalogue has no tap value, pad and equalizer that keep ports and modems in range "
        f"where {top:.1f} dBmV arrives at the top of the band and {bottom:.1f} at the bottom. Add "
        "to plug_ins.pads_db or plug_ins.equalizers_db, lower the ONU's and amplifier's output, "
        "or widen the limits in [signal]."
    )


def _condition(value_db: float, loss: Floats, load: np.void, catalog: Catalog) -> Faceplate | None:
    """Return `value_db` with the least plug-ins that keep every level under its ceiling."""
    signal, plug_ins = catalog.signal, catalog.plug_ins
    ceiling = np.minimum(signal.port_max_dbmv, signal.modem_max_dbmv + load["least_drop_loss"])
    excess = (levels_dbmv(loss + value_db, catalog) - ceiling + GUARD_DB).tolist()
    spare = (load["slack"] - loss - value_db + _ROUNDING_DB).tolist()
    for pad, equalizer in itertools.product(
        (0, *sorted(plug_ins.pads_db)), (0, *sorted(plug_ins.equalizers_db))
    ):
        low_bands = pad + equalizer
        if excess[TOP] <= pad <= spare[TOP] and excess[BOTTOM] <= low_bands <= min(
            spare[BOTTOM], spare[UP]
        ):
            return Faceplate(value_db, pad, equalizer)
    return None
