"""Survey an area once, design each scenario on it, and set the results side by side."""

import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import as_completed
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyproj
from shapely import Point

from geohfc.appraisal.command import appraised
from geohfc.brownfield.overbuilding import overbuild
from geohfc.brownfield.upgrading.command import upgrade_design
from geohfc.brownfield.upgrading.new_premises import Standing
from geohfc.catalog.doubts import warn_of_doubts
from geohfc.core.errors import InputError, SolverError
from geohfc.core.progress import Reporter, Update
from geohfc.core.workers import open_workers
from geohfc.output.design import Design
from geohfc.output.destination import replacing, require_room
from geohfc.output.folder import check_destination
from geohfc.output.tables import write_csv
from geohfc.planning.effort import Effort
from geohfc.planning.regions import design_area
from geohfc.scenarios.page import COST_GROUPS, render_page
from geohfc.scenarios.rivals import Rivals
from geohfc.scenarios.scenario_file import Scenario, Source, Study, read_study
from geohfc.sources.gather import gather
from geohfc.sources.survey import Survey

_Outcome = Design | InputError | SolverError


PAGE, TABLE = "comparison.html", "comparison.csv"
_COST_FIGURES = ("to_pass", "per_home_passed", "per_connection", "at_take_rate")
_RETURNS = ("npv", "irr", "payback_years", "peak_funding", "break_even_take_rate", "subsidy_gap")
_WORST_FIGURES = ("volts", "mer_db", "down_gbps", "up_gbps")


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """The result of `compare`. Each mapping is by scenario name, in the file's order.

    Attributes
    ----------
    designs
        The `Design` of each scenario that has one, as an `Appraisal`.
    failures
        The reason for each scenario that has none.
    changes
        For every scenario, the keys that it sets, as ``"key = value"``.
    """

    title: str
    designs: dict[str, Design]
    failures: dict[str, str]
    changes: dict[str, tuple[str, ...]]

    def __repr__(self) -> str:
        return f"<Comparison of {self.title!r}: {', '.join(self.designs)}>"

    @property
    def table(self) -> pd.DataFrame:
        """A row for each design: its homes, plant, cost in all and in groups, service and returns.

        `change_percent` and `homes_change` are against the first row. The one is NaN where the
        currencies differ.
        """
        first = next(iter(self.designs.values())).summary
        rows = [_row(design.summary, first) for design in self.designs.values()]
        return pd.DataFrame(rows, index=pd.Index(list(self.designs), name="scenario"))

    @cached_property
    def _rivals(self) -> Rivals | None:
        return Rivals.among(self.designs)

    def save(
        self,
        folder: str | PathLike[str],
        *,
        kmz: bool = False,
        workbook: bool = False,
        pack: bool = False,
        dxf: bool = False,
        units: str | None = None,
    ) -> None:
        """Write each scenario's design folder, ``comparison.csv`` and ``comparison.html``.

        The options are as for `Design.save`.
        """
        root, folders = Path(folder), _folder_names(list(self.changes))
        extras = {"kmz": kmz, "workbook": workbook, "pack": pack, "dxf": dxf}
        require_room(root, (PAGE, TABLE))
        for name in self.designs:
            check_destination(root / folders[name], **extras)
        for name, design in self.designs.items():
            design.save(root / folders[name], units=units, **extras)
        table = self.table
        summaries = {name: design.summary for name, design in self.designs.items()}
        page = render_page(
            self.title,
            table,
            summaries,
            changes=self.changes,
            failures=self.failures,
            folders=folders,
            rivals=self._rivals,
        )
        table = table.assign(folder=table.index.map(folders)).convert_dtypes()
        table = table.reindex(pd.Index(list(self.changes), name="scenario"))
        table["error"] = pd.Series(self.failures, dtype=object)
        with replacing(root) as fresh:
            write_csv(table.reset_index(), fresh / TABLE)
            (fresh / PAGE).write_text(page, "utf-8")


def compare(
    scenarios: Source,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[Update], None] | None = None,
) -> Comparison:
    """Design one area, or upgrade one plant, under each of several named scenarios.

    Scenarios may differ in their catalogue's `technology`. The page then says which is worth more,
    and what would turn that. On a plant that stands, a PON is an overbuild on its own routes.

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
    return compared(survey, study.scenarios, report, study.title, pool)


def compared(
    survey: Survey | Standing,
    scenarios: Sequence[Scenario],
    report: Reporter,
    title: str | None = None,
    pool: Effort | None = None,
) -> Comparison:
    """Design each scenario on what has been surveyed. `pool` names any workers."""
    surveyed = Reporter(None, dict(report.seconds), [*report.notes], [*report.warnings])
    outcomes = {}
    for name, outcome in _outcomes(survey, surveyed, scenarios, pool or Effort(), report):
        outcomes[name] = outcome
        if isinstance(outcome, Design):
            outcome.summary["scenario"] = name
            for warning in outcome.summary["warnings"][len(surveyed.warnings) :]:
                report.warn(f"{name}: {warning}")
        else:
            report.warn(f"{name} could not be designed. {outcome}")
    ordered = {scenario.name: outcomes[scenario.name] for scenario in scenarios}
    designs = {name: one for name, one in ordered.items() if isinstance(one, Design)}
    failures = {name: str(one) for name, one in ordered.items() if name not in designs}
    if not designs:
        reasons = "\n".join(f"{name}: {reason}" for name, reason in failures.items())
        raise InputError(f"No scenario could be designed.\n{reasons}")
    changes = {scenario.name: scenario.changes for scenario in scenarios}
    return Comparison(title or survey.name, designs, failures, changes)


def _surveyed(study: Study, report: Reporter) -> Survey | Standing:
    if study.standing is None:
        return gather(study.inputs, report)
    return Standing.of(study.standing, study.inputs, report)


def _outcomes(
    survey: Survey | Standing,
    surveyed: Reporter,
    scenarios: Sequence[Scenario],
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
    for warning in scenario.warnings:
        report.warn(warning)
    try:
        if isinstance(survey, Standing):
            if scenario.catalog.technology != survey.design.catalog.technology:
                return _with_case(overbuild(survey, scenario.catalog, scenario.effort, report))
            return _with_case(upgrade_design(survey, scenario.catalog, report, only=scenario.only))
        warn_of_doubts(scenario.catalog, report, survey.streets.get("construction", ()))
        varied = _varied(survey, scenario, report)
        return _with_case(design_area(varied, scenario.catalog, scenario.effort, report))
    except (InputError, SolverError) as error:
        return error


def _with_case(design: Design) -> Design:
    try:
        return appraised(design)
    except InputError as error:  # in a column of the user's, which the design itself does not need
        design.summary["warnings"].append(f"It has no business case. {error}")
        return design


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


def _row(summary: dict[str, Any], first: dict[str, Any]) -> dict[str, Any]:
    cost, counts, metres = summary["cost"], summary["counts"], summary["length_m"]
    reference = first["cost"]["total"] if summary["currency"] == first["currency"] else 0
    returns, worst = summary.get("finance", {}), summary.get("worst") or {}
    groups = {
        group.key: round(sum(cost["by_category"].get(name, 0.0) for name in group.categories), 2)
        for group in COST_GROUPS
    }

    def km(name: str) -> float:
        return float(round(metres.get(name, 0) / 1000, 2))

    return {
        "homes": summary["homes"]["total"],
        "homes_served": summary["homes"]["served"],
        **{name: counts.get(name, 0) for name in ("onus", "amplifiers", "taps")},
        **{f"{name}_km": km(name) for name in ("routes", "coax", "fiber")},
        "currency": summary["currency"],
        "cost": cost["total"],
        "cost_per_home": cost["per_home"],
        "change_percent": round(100 * cost["total"] / reference - 100, 2)
        if reference
        else float("nan"),
        "lower_bound": cost["lower_bound"],
        **groups,
        **{key: cost.get(key) for key in _COST_FIGURES},
        "take_rate": summary["rules"].get("take_rate"),
        **{f"homes_{end}": summary["homes"].get(end) for end in ("low", "high")},
        **{name: counts.get(name, 0) for name in ("supplies", "easements", "work_orders")},
        **{f"least_{key}": worst.get(key) for key in _WORST_FIGURES},
        "violations": summary.get("violations", 0),
        "homes_change": summary["homes"]["served"] - first["homes"]["served"],
        **{key: np.nan if returns.get(key) is None else returns[key] for key in _RETURNS},
        "placeholder_share": cost.get("placeholder_share"),
        "technology": summary["technology"],
        **{name: counts.get(name, 0) for name in ("cabinets", "olt_ports", "terminals")},
        "cables_km": km("cables"),
        "most_loss_db": worst.get("loss_db"),
    }


def _folder_names(names: list[str]) -> dict[str, str]:
    """Give each name a folder of its own that any file system takes."""
    folders: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^\w+]+", "-", name.lower())[:60].strip("-") or "scenario"
        if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem):  # Windows keeps these for devices
            stem += "-design"
        choices = (stem if n == 1 else f"{stem}-{n}" for n in range(1, len(names) + 1))
        folders[name] = next(choice for choice in choices if choice not in folders.values())
    return folders
