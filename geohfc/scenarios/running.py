"""Survey an area once, and design each scenario on it."""

from collections.abc import Callable, Iterator
from concurrent.futures import as_completed
from dataclasses import replace

import numpy as np
import pyproj
from shapely import Point

from geohfc.brownfield.upgrading.command import upgrade_design
from geohfc.brownfield.upgrading.new_premises import Standing
from geohfc.core.errors import InputError, SolverError
from geohfc.core.progress import Reporter, Update
from geohfc.core.workers import open_workers
from geohfc.output.design import Design
from geohfc.planning.effort import Effort
from geohfc.planning.regions import design_area
from geohfc.scenarios.comparison import Comparison
from geohfc.scenarios.study import Scenario, Source, Study, read_study
from geohfc.sources.gather import gather
from geohfc.sources.survey import Survey

_Outcome = Design | InputError | SolverError


def compare(
    scenarios: Source,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Update], None] | None = None,
) -> Comparison:
    """Design one area, or upgrade one plant, under each of several named scenarios.

    Parameters
    ----------
    scenarios
        A scenario file, or a mapping of the same shape such as ``{"area": {"sample": "kotka"},
        "scenario": [{"name": "N+3"}, {"name": "N+0", "catalog": {"rules": {"cascade": 0}}}]}``.
    workers, scheduler
        A number of Dask workers to start here, or the address of a running Dask scheduler. Each
        worker takes one scenario at a time. With neither, the scenarios run in turn.
    progress
        Called with each `Update`.

    Returns
    -------
    Comparison
        A scenario that cannot be designed is in its `failures`, and spoils no other.

    Raises
    ------
    InputError
        For a fault in the file or the area's data, or if no scenario can be designed.
    ServiceError
        If Overpass, Nominatim or the scheduler fails.
    """
    pool = Effort(workers=workers, scheduler=scheduler)
    study, report = read_study(scenarios), Reporter(progress)
    with report.stage("survey", "Gathering streets and addresses"):
        survey = _surveyed(study, report)
    surveyed = Reporter(None, dict(report.seconds), [*report.notes], [*report.warnings])
    outcomes = {}
    for name, outcome in _outcomes(survey, surveyed, study.scenarios, pool, report):
        outcomes[name] = outcome
        if isinstance(outcome, Design):
            for warning in outcome.summary["warnings"][len(surveyed.warnings) :]:
                report.warn(f"{name}: {warning}")
        else:
            report.warn(f"{name} could not be designed. {outcome}")
    ordered = {scenario.name: outcomes[scenario.name] for scenario in study.scenarios}
    designs = {name: one for name, one in ordered.items() if isinstance(one, Design)}
    failures = {name: str(one) for name, one in ordered.items() if name not in designs}
    if not designs:
        reasons = "\n".join(f"{name}: {reason}" for name, reason in failures.items())
        raise InputError(f"No scenario could be designed.\n{reasons}")
    changes = {scenario.name: scenario.changes for scenario in study.scenarios}
    return Comparison(study.title or survey.name, designs, failures, changes)


def _surveyed(study: Study, report: Reporter) -> Survey | Standing:
    if study.standing is None:
        return gather(study.inputs, report)
    return Standing.of(study.standing, study.inputs, report)


def _outcomes(
    survey: Survey | Standing,
    surveyed: Reporter,
    scenarios: tuple[Scenario, ...],
    pool: Effort,
    report: Reporter,
) -> Iterator[tuple[str, _Outcome]]:
    count = len(scenarios)
    if pool.workers is None and pool.scheduler is None:
        live = replace(surveyed, listener=lambda update: _pass_on(update, report))
        for number, scenario in enumerate(scenarios, start=1):
            with report.stage("layout", f"Designing {number} of {count}: {scenario.name}"):
                yield scenario.name, _design(survey, scenario, live)
        return
    with (
        report.stage("scenarios", f"Designing {count} scenarios on workers"),
        open_workers(pool.workers, pool.scheduler) as workers,
    ):
        submit = workers.executor.submit
        futures = {submit(_design, survey, one, surveyed): one.name for one in scenarios}
        for number, future in enumerate(as_completed(futures), start=1):
            report.status(f"{number} of {count} done: {futures[future]}")
            yield futures[future], future.result()


def _pass_on(update: Update, report: Reporter) -> None:
    if update.kind == "status":
        report.status(update.text)


def _design(survey: Survey | Standing, scenario: Scenario, surveyed: Reporter) -> _Outcome:
    """Design one scenario. Its summary begins with what `surveyed` has recorded."""
    report = Reporter(
        surveyed.listener, dict(surveyed.seconds), [*surveyed.notes], [*surveyed.warnings]
    )
    report.notes += scenario.notes
    try:
        if isinstance(survey, Standing):
            return upgrade_design(survey, scenario.catalog, report)
        varied = _varied(survey, scenario, report)
        return design_area(varied, scenario.catalog, scenario.effort, report)
    except (InputError, SolverError) as error:
        return error


def _varied(survey: Survey, scenario: Scenario, report: Reporter) -> Survey:
    if scenario.headend is not None:
        project = pyproj.Transformer.from_crs("EPSG:4326", survey.crs, always_xy=True)
        survey = replace(survey, headend=Point(project.transform(*scenario.headend[::-1])))
    if scenario.growth_percent:
        survey = _grown(survey, scenario.growth_percent)
        report.note(f"Added {scenario.growth_percent:g}% more homes for growth.")
    return survey


def _grown(survey: Survey, percent: float) -> Survey:
    """Add homes in proportion to those there, carrying each premise's fraction to the next."""
    homes, source = survey.premises["homes"], survey.premises["homes_source"]
    running_total = np.floor(homes.cumsum().to_numpy() * percent / 100 + 0.5).astype(np.int64)
    added = np.diff(running_total, prepend=0)
    premises = survey.premises.assign(
        homes=homes + added, homes_source=source.where(added == 0, source + " + growth")
    )
    return replace(survey, premises=premises)
