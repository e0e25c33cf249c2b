"""Join the headends' plants into one, with ids that are unique and the user's text put back."""

import re
from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from geohfc.layout.output import Built
from geohfc.plant import Drop, Element, Headend, Ids, Plant, Premise, Trunk, joined, listed
from geohfc.regions.sharing import Share
from geohfc.regions.work import Outcome
from geohfc.sources.survey import Survey

_SURVEYED = ["address", "street", "homes", "homes_source", "footprint", "geometry"]


def merge(region: Survey, results: list[tuple[Share, Outcome]]) -> Built:
    """Return the plant of the whole region. An idle headend stands where the user put it."""
    headends, addresses = region.headends, region.premises["address"].tolist()
    ids, pole_rows = Ids(headends["id"]), dict[str, int]()
    elements: list[Element] = [
        Headend(id=name, geometry=site)
        for name, site in zip(headends["id"], headends.geometry, strict=True)
    ]
    premises: dict[int, Element] = {}
    for share, outcome in results:
        names = dict(_new_ids(share, outcome, ids))
        pole_rows |= {names[key]: row for key, row in outcome.pole_rows.items()}
        for one in outcome.elements:
            changes = _references(one, names)
            if isinstance(one, Trunk):
                changes["headend_id"] = share.name
            if isinstance(one, Premise):
                row = _row(one, share)
                premises[row] = replace(one, address=addresses[row], **changes)
            else:
                elements.append(replace(one, **changes))
    plant = Plant.of([*elements, *(premises[row] for row in sorted(premises))], region.crs)
    poles = pd.DataFrame(region.poles).drop(columns=["id", "geometry"])
    own_columns = {
        "headend": pd.DataFrame(headends).drop(columns="geometry").set_index("id"),
        "premises": pd.DataFrame(region.premises)
        .drop(columns=_SURVEYED)
        .set_axis(list(plant.premises)),
        "sites": poles.iloc[list(pole_rows.values())].set_axis(list(pole_rows)),
    }
    return Built(plant, own_columns)


def _new_ids(share: Share, outcome: Outcome, ids: Ids) -> Iterator[tuple[str, str]]:
    """Yield each element's id in its share and in the region. A given pole keeps its own."""
    for one in outcome.elements:
        if isinstance(one, Headend):
            yield one.id, share.name
        elif isinstance(one, Premise | Drop):
            yield one.id, f"{one.prefix}-{_row(one, share) + 1}"
        elif re.fullmatch(rf"{one.prefix}-\d+", one.id):
            yield one.id, ids.new(type(one))
        else:
            yield one.id, one.id


def _row(element: Premise | Drop, share: Share) -> int:
    return int(share.premises[int(element.id.rpartition("-")[2]) - 1])


def _references(element: Element, names: dict[str, str]) -> dict[str, Any]:
    changes: dict[str, Any] = {"id": names[element.id]}
    for field in fields(element):
        if field.name.endswith("_id") and (value := getattr(element, field.name)):
            keys = listed(value) if field.name == "branch_id" else [value]
            changes[field.name] = joined([names[key] for key in keys])
    return changes
