"""What is only assumed of the plant, and the work orders that rest on it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import pandas as pd

from geohfc.analysis.plant_index import PlantIndex
from geohfc.brownfield.upgrading.legacy_parts import band_of
from geohfc.catalog import Catalog
from geohfc.core.progress import Reporter
from geohfc.core.wording import counted, listed
from geohfc.plant import KINDS, Active, Element, Hardline, Plant, Route, Supply, WorkOrder
from geohfc.plant.editor import Editor
from geohfc.plant.guesses import ASSUMED, guess_in

Guesses = Mapping[str, str]
"""By id: what is assumed of a feature."""


def guesses_in(own_columns: Mapping[str, pd.DataFrame]) -> dict[str, str]:
    """Return what a design's layers say is assumed."""
    said = (own[ASSUMED].dropna() for own in own_columns.values() if ASSUMED in own)
    return {str(key): str(text) for one in said for key, text in one.items() if str(text).strip()}


def assume_ratings(
    guesses: dict[str, str], unknown: Mapping[str, str], old: Catalog, report: Reporter
) -> None:
    """Add to `guesses` the rating of the passives whose parts have an `unknown` one, and say so."""
    top = band_of(old)[1]
    for key in unknown:
        guesses[key] = "; ".join(filter(None, [guesses.get(key), f"rated {top:g} MHz"]))
    if names := list(dict.fromkeys(unknown.values())):
        table = "taps" if any(one.name == names[0] for one in old.taps) else "splitters"
        report.warn(
            f"{counted(len(unknown), 'passive')} of unknown rating ({listed(names, 10)}) are "
            f"assumed to have been bought for the plant's {top:g} MHz, and so not to pass the new "
            f"band. If some do, say so for each part: --set '{table}.{names[0]}.top_mhz=MHZ'."
        )


def with_guesses(
    own_columns: Mapping[str, pd.DataFrame], guesses: Guesses, plant: Plant
) -> dict[str, pd.DataFrame]:
    """Return columns that say what is assumed of a plant. Of a new part, nothing is."""
    columns = dict(own_columns)
    for name in (kind.layer for kind in KINDS):
        layer, own = plant.layer(name), own_columns.get(name, pd.DataFrame())
        said = {key: guesses[key] for key in layer if key in guesses and not layer[key].is_new}
        if said or ASSUMED in own:
            own = own.drop(columns=ASSUMED, errors="ignore")
            columns[name] = own.join(pd.Series(said, name=ASSUMED, dtype=object), how="outer")
    return columns


def ask_for_checks(editor: Editor, guesses: Guesses) -> None:
    """Name on each order the guesses that it rests on, for a crew to check first."""
    plants = [_Grounds(one, editor) for one in (editor.before, editor.plant())]
    for order in editor.all(WorkOrder):
        alike = defaultdict(list)
        for key in dict.fromkeys(key for one in plants for key in one.under(order.feature_id)):
            if guess := guess_in(guesses.get(key)):
                alike[guess].append(key)
        texts = [f"{listed(keys, 2)} ({guess})" for guess, keys in alike.items()]
        if _is_on_unknown_route(editor, order):
            texts.append("that the route is aerial")
        editor.put(order, field_check="; ".join(texts) or None)


def _is_on_unknown_route(editor: Editor, order: WorkOrder) -> bool:
    """Tell whether cable is lashed, at the aerial price, to a route that may be buried."""
    if not (order.labour and (cable := editor.get(Hardline, order.feature_id)) and cable.is_new):
        return False
    unknown = editor.catalog.construction.existing
    return any(one.method == unknown for one in editor.near(Route, order.geometry)[:1])


class _Grounds:
    """What the work on a feature follows from, in one plant."""

    def __init__(self, plant: Plant, editor: Editor) -> None:
        study, self._editor = PlantIndex.of(plant, editor.catalog), editor
        self._elements = {one.id: one for one in plant.elements()}
        self._above: dict[str | None, str] = {}
        for span, source, target, _, _ in study.wiring.links:
            self._above |= {target.id: span.id, span.id: source.id}
        self._homes: dict[str | None, list[str]] = {}
        for premise, drop, tap, _ in study.connections:
            self._above |= {premise.id: drop.id, drop.id: tap.id}
            self._homes.setdefault(tap.id, []).extend([premise.id, drop.id])
        self._loads = [(one.supply_id, key) for key, one in plant.actives.items()]

    def under(self, key: str | None) -> Iterator[str]:
        """Yield the feature, its power, its homes, and all that feeds it and is to stay."""
        if (feature := self._elements.get(key or "")) is None:
            return
        yield feature.id
        if isinstance(feature, Active) and feature.supply_id:
            yield feature.supply_id
        elif isinstance(feature, Supply):
            # A supply is added for want of room on the one that had its loads.
            loads = (self._editor.before.actives.get(k) for s, k in self._loads if s == key)
            yield from (one.supply_id for one in loads if one and one.supply_id)
        elif isinstance(feature, Hardline) and key not in self._above:
            ends = (self._elements.get(end or "") for end in (feature.from_id, feature.to_id))
            yield from (one.supply_id for one in ends if isinstance(one, Active) and one.supply_id)
        yield from self._homes.get(key, ())
        while key := self._above.get(key):
            if (kept := self._editor.get(Element, key)) and not kept.is_new:
                yield key
