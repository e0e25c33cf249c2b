"""One headend's design, as a piece of work that can run anywhere."""

import pickle
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geohfc.analysis import analyse
from geohfc.catalog import Catalog
from geohfc.errors import InputError
from geohfc.layout.bound import lower_bound
from geohfc.layout.effort import Effort
from geohfc.layout.output import build_plant
from geohfc.layout.planning import plan_layout
from geohfc.layout.problem import Problem
from geohfc.network.build import build_network
from geohfc.network.premises import NoHomeServedError, warn_of_unserved
from geohfc.plant import Element, Premise
from geohfc.progress import Reporter, Update
from geohfc.sources.survey import Survey


@dataclass(frozen=True)
class Job:
    """Design for the `survey` of a share. Only a headend that `is_alone` has a lower bound."""

    survey: Survey
    catalog: Catalog
    effort: Effort
    is_alone: bool


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What comes of a job.

    Attributes
    ----------
    elements
        The plant, under ids that are unique only within it. Premises are in the survey's order.
    pole_rows
        By id of a site: its row of the region's poles.
    joined_streets
        The rows of the survey's streets that are no islands.
    """

    elements: list[Element]
    notes: list[str]
    warnings: list[str]
    pole_rows: dict[str, int] = field(default_factory=dict)
    joined_streets: list[int] = field(default_factory=list)
    lower_bound: float | None = None


def packed(job: Job) -> bytes:
    """Return a job for `run`. GEOS indexes a shape in place, so threads must not share one."""
    return pickle.dumps(job)


def run(name: str, job: bytes, listener: Callable[[Update], None] | None = None) -> Outcome:
    """Place the taps, search for a layout and equip it, for the headend called `name`."""
    try:
        return _design(pickle.loads(job), Reporter(listener))
    except InputError as error:
        raise InputError(f"Headend {name}: {_reworded(str(error))}") from None


def _design(job: Job, report: Reporter) -> Outcome:
    survey, catalog = job.survey, job.catalog
    try:
        network = build_network(survey, catalog, report)
    except NoHomeServedError as error:
        warn_of_unserved(error.status, survey.premises["homes"].to_numpy(), report)
        return Outcome(elements=_unserved(survey, error.status.tolist()), **_said(report))
    problem = Problem.of(network, catalog)
    plant, own = build_plant(survey, problem, plan_layout(problem, job.effort, report))
    return Outcome(
        elements=list(plant.elements()),
        pole_rows=own["sites"]["row"].to_dict(),
        joined_streets=np.flatnonzero(~network.islands).tolist(),
        lower_bound=lower_bound(network, analyse(plant, catalog)) if job.is_alone else None,
        **_said(report),
    )


def _unserved(survey: Survey, reasons: list[str]) -> list[Element]:
    rows = zip(survey.premises.itertuples(), reasons, strict=True)
    return [
        Premise(
            id=f"premise-{number}",
            geometry=row.geometry,
            homes=int(row.homes),
            homes_source=row.homes_source,
            status=reason,
        )
        for number, (row, reason) in enumerate(rows, 1)
    ]


def _said(report: Reporter) -> dict[str, Any]:
    return {
        "notes": [*map(_reworded, report.notes)],
        "warnings": [*map(_reworded, report.warnings)],
    }


def _reworded(text: str) -> str:
    return re.sub(r"--headend\b", "the headend", text)
