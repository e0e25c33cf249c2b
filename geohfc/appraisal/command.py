"""``geohfc.appraise``."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, fields, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from geohfc.analysis import analyse
from geohfc.analysis.branches import Branches
from geohfc.appraisal.business_case import BusinessCase, Phase
from geohfc.appraisal.page import write_page
from geohfc.appraisal.phasing.phases import checked_budgets, phase_designs, phased, unphased
from geohfc.appraisal.repricing import repriced
from geohfc.appraisal.wording import cautions, phase_cautions
from geohfc.brownfield.updating.loading import load
from geohfc.catalog.reading import as_settings
from geohfc.core.progress import Reporter, Update
from geohfc.output.design import Design
from geohfc.output.folder import WORKBOOK, Writers
from geohfc.output.results import up_to_date, vouched_for
from geohfc.output.setting import Setting
from geohfc.output.tables import write_csv
from geohfc.plant import KINDS, Plant
from geohfc.plant.from_layers import plant_in
from geohfc.plant.layers import LAYERS, PHASES, SUMMARY
from geohfc.sources.files.own_terms import own_terms

PAGE, CASHFLOW, BY_ONU = "appraisal.html", "cashflow.csv", "finance_by_onu.csv"
_log = logging.getLogger("geohfc")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Appraisal(Design):
    """A `Design` with its business case, whose figures are in ``summary["finance"]``.

    `save` adds ``appraisal.html``, ``cashflow.csv`` and ``finance_by_onu.csv`` to the folder, and
    the cash flow to the workbook. Each of the `phases` gets a folder, such as ``phases/1``.
    """

    _case: BusinessCase
    _phases: Mapping[int, Design]

    @property
    def phases(self) -> dict[int, Design]:
        """By number, from 1: what stands once a phase is built, with that phase alone as new.

        It is empty without budgets, and lacks any first years in which nothing is built.
        """
        return dict(self._phases)

    @property
    def cashflow(self) -> pd.DataFrame:
        """Each `year` from 0: `build`, `connect`, `revenue`, `running`, `subsidy` and `net`.

        `electricity` and `renewals` are parts of `running`.
        """
        return self._case.cashflow.copy()

    @property
    def finance_by_onu(self) -> pd.DataFrame:
        """Each ONU's returns, where `build` is what is saved by not building it.

        The last row, ``shared``, is the plant that several ONUs need.
        """
        return self._case.by_onu.copy()

    def _more_files(self, workbook: bool) -> Writers:
        if up_to_date(self) is not self:
            _log.warning(
                "The business case is left out, since the design has changed. Appraise it again."
            )
            return {}
        writers: dict[str, Callable[[Path], None]] = {
            PAGE: partial(write_page, self, self._case),
            CASHFLOW: partial(write_csv, self.cashflow),
            BY_ONU: partial(write_csv, self.finance_by_onu),
        }
        return writers | ({WORKBOOK: self._write_workbook} if workbook else {})

    def _subfolders(self, options: dict[str, bool]) -> Writers:
        if not self._phases or up_to_date(self) is not self:
            return {}
        return {
            f"{PHASES}/{number}/{SUMMARY}": partial(self._save_phase, phase, options)
            for number, phase in self._phases.items()
        }

    def _save_phase(self, phase: Design, options: Mapping[str, Any], summary: Path) -> None:
        phase.save(summary.parent, units=self.summary.get("units"), **options)

    def _write_workbook(self, path: Path) -> None:
        from geohfc.appraisal.sheets import case_book
        from geohfc.output.workbook import write_workbook

        write_workbook(self, path, case_book(self.summary, self._case))


def appraise(
    design: Design | str | PathLike[str],
    *,
    settings: Mapping[str, Any] | str | Sequence[str] = (),
    budgets: float | Sequence[float] = (),
    progress: Callable[[Update], None] | None = None,
) -> Appraisal:
    """Work out a design's cash flow, its returns, and how far they may be out.

    Only what is new counts. Homes that are passed already bring ``finance.gained_per_month``.

    Parameters
    ----------
    design
        A `Design`, or a design folder of any format. Its premises may have the columns
        `take_rate`, `revenue_per_month` and `subsidy`.
    settings
        Changes to its catalogue, as a mapping such as ``{"rules": {"take_rate": 0.4}}`` or as
        ``"KEY=VALUE"`` texts. The plant stays as it is, and is priced again.
    budgets
        The most that may be spent to pass homes in each year, from year 0. The build is put in
        `Appraisal.phases`, for the greatest NPV. What no budget covers is a last phase.
    progress
        Called with each `Update`.

    Raises
    ------
    InputError
        For bad input. The message names the cause and the remedy.
    """
    report = Reporter(progress)
    with report.stage("survey", "Reading the design"):
        given = design if isinstance(design, Design) else load(design)
        given = repriced(given, as_settings(settings), report)
        amounts = checked_budgets(budgets, given.catalog)
    with report.stage("plant", "Ordering the build" if amounts else "Working out the cash flow"):
        appraisal = appraised(given, amounts)
        for caution in appraisal.summary["finance"]["cautions"]:
            report.warn(caution)
    return appraisal


def appraised(design: Design, budgets: Sequence[float] = ()) -> Appraisal:
    """Return a design with its business case, under its own catalogue."""
    design = up_to_date(design)
    plant, _ = plant_in(design)
    terms = own_terms(design.premises, design.catalog).set_axis(list(plant.premises))
    analysis, shortfall = analyse(unphased(plant), design.catalog), 0.0
    if budgets:
        plant, shortfall = phased(analysis, Branches.of(analysis, terms), budgets)
        analysis = replace(analysis, plant=plant)
    designs = phase_designs(analysis.plant, design.catalog, Setting.of(design))
    costs = {number: one.summary["cost"]["to_pass"] for number, one in designs.items()}
    phases = [
        Phase(budget, costs.get(number, 0.0))
        for number, budget in enumerate([*budgets, None][: max(designs, default=0)], start=1)
    ]
    homes = design.summary["homes"]
    case = BusinessCase(Branches.of(analysis, terms), design.catalog, homes, phases, shortfall)
    finance = case.figures | {
        "cautions": cautions(design, case) + phase_cautions(design, case, designs)
    }
    held = {field.name: getattr(design, field.name) for field in fields(Design)}
    held |= _layers_with_phases(design, analysis.plant)
    # Saving adds to the summary, and the design that was given must stay as it is.
    held["summary"] = deepcopy(design.summary) | {"finance": finance}
    return vouched_for(Appraisal(**held, _case=case, _phases=designs))


def _layers_with_phases(design: Design, plant: Plant) -> dict[str, pd.DataFrame]:
    """Copy each element's phase to its layer, whose rows are in step with the plant's."""
    return {
        kind.layer: getattr(design, kind.layer).assign(
            phase=pd.array([one.phase for one in plant.layer(kind.layer).values()], "Int64")
        )
        for kind in KINDS
        if "phase" in LAYERS[kind.layer].fields
    }
