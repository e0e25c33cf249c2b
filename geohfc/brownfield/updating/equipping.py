"""``--equip``: have parts picked again, and say what came of it."""

import dataclasses

from geohfc.brownfield.updating.draft import Draft
from geohfc.brownfield.updating.power import assign_supplies
from geohfc.brownfield.updating.sites import fit_sites
from geohfc.core.progress import Reporter
from geohfc.plant import Element, Plant


def pick_parts_again(draft: Draft, report: Reporter) -> None:
    """Change the parts on the legs that do not work."""
    # Loaded here, since an ordinary update needs no compiled code.
    from geohfc.brownfield.refitting import refit
    from geohfc.core.compiling import announcing_compilation

    with announcing_compilation(report):
        _adopt(draft, refit(draft.plant(), draft.catalog))
    assign_supplies(draft)
    fit_sites(draft)


def _adopt(draft: Draft, plant: Plant) -> None:
    """Make the draft equal to `plant`, with a sentence for each element that differs."""
    now = {element.id: element for element in plant.elements()}
    for element in draft.all(Element):
        if element.id not in now:
            draft.remove(element, "in picking parts again")
    for element in now.values():
        earlier = draft.get(Element, element.id)
        if earlier is None:
            draft.put(element)
            part = getattr(element, "type", None)
            draft.say(element, f"added{f', as {part},' if part else ''} in picking parts again")
        elif earlier != element:
            draft.put(element)
            draft.say(element, _differences(earlier, element))


def _differences(earlier: Element, later: Element) -> str:
    names = [field.name for field in dataclasses.fields(later) if field.name != "geometry"]
    pairs = ((name, getattr(earlier, name), getattr(later, name)) for name in names)
    changed = [f"{name} {_shown(old)} to {_shown(new)}" for name, old, new in pairs if old != new]
    return ", ".join(changed) or "moved"


def _shown(value: object) -> str:
    return "empty" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
