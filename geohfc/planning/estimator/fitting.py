"""Follow the signal down an equipped leg, and settle each tap's value and plug-ins."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from geohfc.catalog import Catalog
from geohfc.catalog.transmission import PLUG_IN_LOSS
from geohfc.core.arrays import Floats, Records
from geohfc.planning.estimator.parts import COLD, HOT, NOMINAL, weather
from geohfc.planning.estimator.records import (
    AMPLIFIER,
    BANDS,
    GUARD_DB,
    NONE,
    SPLITTER,
    TAP,
    TILT,
    TOP,
    UP,
    Parts,
)

_ROUNDING_DB = 1e-6
_PLUG_IN_LOSS = np.array(PLUG_IN_LOSS)


class Setting(NamedTuple):
    """What is fitted in a tap."""

    value_db: float
    pad_db: float = 0.0
    equalizer_db: float = 0.0
    simulator_db: float = 0.0
    return_pad_db: float = 0.0


class Fitted(NamedTuple):
    """A tap's setting, and whether it holds every limit. If not, it is the nearest miss."""

    setting: Setting
    holds: bool


class Fitter:
    """Sets taps from one catalogue's faceplates and plug-ins."""

    def __init__(self, catalog: Catalog) -> None:
        sets, factors = np.array(catalog.plug_ins.combinations()), weather(catalog)
        sets = sets[np.lexsort((sets[:, 1], sets.sum(axis=1)))]
        counts = np.count_nonzero(sets, axis=1)
        # Every set of plug-ins with its loss: the fewest first, and of those the weakest.
        tiers = [sets[counts == count] for count in np.unique(counts)]
        self._tiers = [(tier, tier @ _PLUG_IN_LOSS) for tier in tiers]
        self._weather = (factors / factors[HOT])[:, None]
        self._aim_dbmv = catalog.signal.port_aim_dbmv

    def fit(self, devices: Records, loads: Records, parts: Parts) -> dict[int, Fitted]:
        """Return the setting of each tap among a leg's `devices`. `loads` is indexed like them."""
        spans = (devices["run"][:, None] * parts.cables["loss"][devices["cable"]])[:, None]
        spans = spans * self._weather
        onward = {int(feeder): index for index, feeder in enumerate(devices["feeder"])}
        # By device: the loss from the reference output to its through and its branch outputs.
        leaving = {NONE: [_launched(parts.rules["onu_bonus"][0])] * 2}
        fitted = {}
        for index in reversed(range(len(devices))):
            device = devices[index]
            loss = leaving[int(device["feeder"])][device["on_branch"]] + spans[index]
            if device["kind"] == AMPLIFIER:
                leaving[index] = [_launched(parts.amplifiers["bonus"][device["choice"]])] * 2
            elif device["kind"] == SPLITTER:
                model = parts.splitters[device["choice"]]
                leaving[index] = [loss + model["through"], loss + model["branch"]]
            elif device["kind"] == TAP:
                plates = parts.faceplates[loads["first_plate"][index] : loads["end_plate"][index]]
                if (fed := onward.get(index)) is not None:
                    plates = _passing(plates, loss + spans[fed], devices[fed])
                plates = plates if len(plates) else parts.faceplates[[device["choice"]]]
                aim_db = parts.rules["reference_dbmv"][0] - self._aim_dbmv
                fitted[index] = self._fit_tap(loss, plates, loads[index], aim_db)
                through = plates["through"][plates["value"] == fitted[index].setting.value_db]
                leaving[index] = [loss + through] * 2
        return fitted

    def _fit_tap(self, loss: Floats, plates: Records, load: np.void, aim_db: float) -> Fitted:
        """Take the highest value that leaves the aim at the ports, or the nearest that works."""
        least, most = load["least"] - loss[COLD], load["most"] - loss[HOT]
        values = plates["value"]
        at_aim = values <= min(aim_db - loss[NOMINAL, TOP] + GUARD_DB, most[:TILT].min())
        order = [*values[at_aim][::-1].tolist(), *values[~at_aim].tolist()]
        nearest = np.inf, Setting(order[0])
        for miss, setting in self._trials(order, least, most):
            if miss <= _ROUNDING_DB:
                return Fitted(setting, True)
            nearest = min(nearest, (miss, setting), key=lambda trial: round(trial[0], 2))
        return Fitted(nearest[1], False)

    def _trials(
        self, values: list[float], least: Floats, most: Floats
    ) -> Iterator[tuple[float, Setting]]:
        """Yield, for each value and number of plug-ins, the first setting that misses least."""
        for value in values:
            flat = value * _PLUG_IN_LOSS[0]
            for sets, losses in self._tiers:
                misses = _miss(losses, least - flat, most - flat)
                best = np.argmin(misses.clip(_ROUNDING_DB))
                yield float(misses[best]), Setting(value, *sets[best].tolist())


def _miss(loss: Floats, least: Floats, most: Floats) -> Floats:
    """Return the most dB by which each loss lies outside a window, in any band."""
    miss: Floats = np.maximum(least - loss, loss - most).max(axis=-1)
    return miss


def _launched(bonus: float) -> Floats:
    """Return the loss, by weather and band, at the output of an active."""
    loss = np.zeros((3, BANDS))
    loss[:, :UP] = -bonus
    return loss


def _passing(plates: Records, loss: Floats, fed: np.void) -> Records:
    """Return the faceplates that leave enough for the next device, and not too much."""
    is_enough = (loss[HOT] + plates["through"] <= fed["slack"] + _ROUNDING_DB).all(axis=1)
    is_tame = loss[COLD, TOP] + plates["through"][:, TOP] >= fed["surplus"] - _ROUNDING_DB
    passing: Records = plates[is_enough & is_tame]
    return passing
