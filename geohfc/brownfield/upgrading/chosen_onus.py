"""``--only``: which ONUs an upgrade is for, and the rules that the others keep."""

import contextlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from geohfc.analysis.parts import named
from geohfc.catalog import Catalog
from geohfc.catalog.error_messages import suggestion
from geohfc.catalog.kept_rules import kept_rules, under_kept_rules
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.core.wording import listed
from geohfc.plant import Device, Drop, Element, Onu, Plant, Supply
from geohfc.plant.editor import Editor


def known_onus(
    only: str | Sequence[str] | None, onus: Collection[str], option: str = "--only"
) -> frozenset[str] | None:
    """Return the ids of the ONUs to work on, or None for all."""
    names = [str(one).strip() for one in ([only] if isinstance(only, str) else only or ())]
    for name in names:
        if name not in onus:
            raise InputError(f"{option}: the plant has no ONU {name!r}. {suggestion(name, onus)}")
    return frozenset(names) or None


def rules_of(onu: Onu, catalog: Catalog) -> Catalog:
    """Return the catalogue that an ONU is held to in a folder of this one."""
    try:
        return under_kept_rules(catalog, onu.kept_rules)
    except InputError as error:
        raise InputError(f"{onu.id}: its kept_rules cannot be read. {error}") from None


def with_rules_kept(
    before: Plant, built: Plant, old: Catalog, new: Catalog, only: Collection[str] | None
) -> Plant:
    """Return `before`, in which the ONUs that are not chosen keep the rules that they had."""
    texts: dict[tuple[str | None, ...], str | None] = {}
    onus = []
    for key, onu in before.onus.items():
        was = built.onus[key]
        is_left, kind = only is not None and key not in only, (was.type, was.kept_rules)
        if is_left and kind not in texts:
            own = rules_of(was, old)
            part = named(was.type, own.onus)
            texts[kind] = kept_rules(own, new, onu.type, part.capacity if part else None)
        onus.append(replace(onu, kept_rules=texts[kind] if is_left else None))
    return before.changed(onus)


def tell_of_the_rest(plant: Plant, report: Reporter) -> None:
    """Say which ONUs keep their former rules."""
    if left := [key for key, onu in plant.onus.items() if onu.kept_rules]:
        report.note(
            f"Left as they are, and held to their former rules: {listed(left, 10)}. The column "
            "kept_rules of the layer onus has those rules."
        )


@contextlib.contextmanager
def others_hidden(editor: Editor, only: Collection[str] | None) -> Iterator[None]:
    """Take the coax of the other ONUs out of an editor for a while, so that nothing joins it."""
    roots = [one for one in editor.all(Onu) if only is not None and one.id not in only]
    devices: dict[str | None, Device] = {one.id: one for one in editor.behind(roots)}
    hidden: list[Element] = [
        *devices.values(),
        *(span for one in devices.values() for span in editor.leaving(one.id)),
        *(drop for drop in editor.all(Drop) if drop.tap_id in devices),
    ]
    editor.remove(*hidden)
    yield
    for one in hidden:
        editor.put(one)


@contextlib.contextmanager
def other_supplies_locked(editor: Editor, only: Collection[str] | None) -> Iterator[None]:
    """Lock for a while the standing supplies at other ONUs, which the chosen ones may share."""
    roots = [one for one in editor.all(Onu) if only is not None and one.id not in only]
    theirs = {device.id for device in editor.behind(roots)}
    held = [s for s in editor.all(Supply) if s.at_id in theirs and not (s.locked or s.is_new)]
    for supply in held:
        editor.put(supply, locked=True)
    yield
    for supply in held:
        editor.change(supply, locked=False)
