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
from geohfc.appraisal.business_case import BusinessCase
from geohfc.appraisal.page import write_page
from geohfc.appraisal.wording import cautions
from geohfc.brownfield.updating.loading import load
from geohfc.catalog import load_catalog
from geohfc.catalog.reading import as_settings
from geohfc.core.progress import Reporter, Update
from geohfc.output.design import Design
from geohfc.output.folder import WORKBOOK, Writers
from geohfc.output.results import up_to_date, vouched_for
from geohfc.output.tables import write_csv
from geohfc.plant import KINDS
from geohfc.plant.from_layers import plant_from
from geohfc.sources.files.own_terms import own_terms

PAGE, CASHFLOW, BY_ONU = "appraisal.html", "cashflow.csv", "finance_by_onu.csv"
_log = logging.getLogger("geohfc")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Appraisal(Design):
    """A `Design` with its business case, whose figures are in ``summary["finance"]``.

    `save` adds ``appraisal.html``, ``cashflow.csv`` and ``finance_by_onu.csv`` to the folder, and
    the cash flow to the workbook.
    """

    _case: BusinessCase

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

    def _write_workbook(self, path: Path) -> None:
        from geohfc.appraisal.sheets import case_book
        from geohfc.output.workbook import write_workbook

        write_workbook(self, path, case_book(self.summary, self._case))


def appraise(
    design: Design | str | PathLike[str],
    *,
    settings: Mapping[str, Any] | str | Sequence[str] = (),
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
        catalog = load_catalog(given.catalog, as_settings(settings))
    with report.stage("plant", "Working out the cash flow"):
        appraisal = appraised(replace(given, catalog=catalog))
        for caution in appraisal.summary["finance"]["cautions"]:
            report.warn(caution)
    return appraisal


def appraised(design: Design) -> Appraisal:
    """Return a design with its business case, under its own catalogue."""
    design = up_to_date(design)
    plant, _ = plant_from({kind.layer: getattr(design, kind.layer) for kind in KINDS})
    terms = own_terms(design.premises, design.catalog).set_axis(list(plant.premises))
    branches = Branches.of(analyse(plant, design.catalog), terms)
    case = BusinessCase(branches, design.catalog, design.summary["homes"])
    finance = case.figures | {"cautions": cautions(design, case)}
    held = {field.name: getattr(design, field.name) for field in fields(Design)}
    # Saving adds to the summary, and the design that was given must stay as it is.
    held["summary"] = deepcopy(design.summary) | {"finance": finance}
    return vouched_for(Appraisal(**held, _case=case))
