"""Run each headend's design on the executor, and make one design of them."""

import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial

import pandas as pd

from geohfc.catalog import Catalog, technology_of
from geohfc.catalog.placeholders import OWN, price_sources
from geohfc.core.compiling import announcing_compilation
from geohfc.core.errors import GeohfcError
from geohfc.core.progress import Reporter, Update
from geohfc.core.wording import counted
from geohfc.core.workers import Pool, open_workers
from geohfc.output.design import Design
from geohfc.planning.effort import WORTHWHILE, Effort
from geohfc.planning.neighbourhood import design_survey
from geohfc.planning.planner import planner_of
from geohfc.planning.regions import checkpoints, tasks
from geohfc.planning.regions.merging import merge
from geohfc.planning.regions.seams import warn_of_doubled_routes
from geohfc.planning.regions.serialization import Parcel
from geohfc.planning.regions.sharing import Share, share_out
from geohfc.planning.worthwhile import finance_of
from geohfc.routing.premises import split_large
from geohfc.sources.files.own_terms import must_serve, own_terms, term_columns
from geohfc.sources.survey import Survey


def design_area(survey: Survey, catalog: Catalog, effort: Effort, report: Reporter) -> Design:
    """Design the network for an area that has been surveyed, with one headend or several."""
    planner_of(catalog).for_routing(catalog)  # which refuses one that lacks a part
    with report.reworded(technology_of(catalog).worded):
        return _design_area(survey, catalog, effort, report)


def _design_area(survey: Survey, catalog: Catalog, effort: Effort, report: Reporter) -> Design:
    designer = design_survey if survey.headends.empty else _design_region
    if effort.build != WORTHWHILE:
        return designer(survey, catalog, effort, report)
    # A bad value shows before any work, and with its address.
    is_used = own_terms(survey.premises, catalog)["revenue_per_month"].isna().any()
    must_serve(survey.premises)
    if is_used and price_sources(catalog)["finance.revenue_per_month"] != OWN:
        report.warn(
            "The homes are chosen at geohfc's placeholder revenue. Set finance.revenue_per_month, "
            "the rest of [finance] and rules.take_rate to your own figures."
        )
    result = designer(survey, catalog, effort, report)
    result.summary["finance"] = finance_of(result)
    return result


def _design_region(survey: Survey, catalog: Catalog, effort: Effort, report: Reporter) -> Design:
    with report.stage("network", "Sharing the streets among the headends"):
        for_routing = planner_of(catalog).for_routing(catalog)
        region = _settled(survey, for_routing)
        shares = share_out(region, for_routing, report)
        if effort.build == WORTHWHILE:
            shares = [_with_terms(share, region) for share in shares]
    designing = report.stage("layout", "Designing each headend and its optical nodes (ONUs)")
    with designing, announcing_compilation(report):
        outcomes = _outcomes(shares, catalog, effort, report)
        _relay(shares, outcomes, technology_of(catalog).hubs, report)
    with report.stage("plant", "Joining the headends"):
        routes = {s.name: one.tables["routes"] for s, one in zip(shares, outcomes, strict=True)}
        warn_of_doubled_routes(routes, region.crs, report)
        result = merge(region, shares, outcomes, catalog, effort)
    result.summary.update(report.record(), region=True)
    return result


def _settled(survey: Survey, catalog: Catalog) -> Survey:
    """Return the survey with its premises as they will be numbered, and no id used twice."""
    headends = set(survey.headends["id"])
    taken, names = headends | set(survey.poles["id"]), []
    for given in survey.poles["id"]:
        name = given
        while given in headends and name in taken:
            name = f"pole {name}"
        taken.add(name)
        names.append(name)
    ids = pd.Series(names, index=survey.poles.index, dtype=object)
    return replace(
        survey, premises=split_large(survey.premises, catalog), poles=survey.poles.assign(id=ids)
    )


def _with_terms(share: Share, region: Survey) -> Share:
    """Return a share with the user's columns that say what its premises are worth."""
    given = region.premises[term_columns(region.premises)].iloc[share.premises]
    premises = share.survey.premises.join(given.set_axis(share.survey.premises.index))
    return replace(share, survey=replace(share.survey, premises=premises))


def _outcomes(
    shares: list[Share], catalog: Catalog, effort: Effort, report: Reporter
) -> list[Parcel]:
    """Return what comes of each share: what an earlier run has kept, or else a worker's answer."""
    done = _recalled(shares, catalog, effort)
    if done:
        report.note(f"Resumed {len(done)} of {len(shares)} headends from an earlier run.")
    # The largest go first, so that no worker is left alone with one at the end.
    waiting = sorted(set(range(len(shares))) - set(done), key=lambda i: (-shares[i].size, i))
    if waiting:
        with closing(_designed([shares[index] for index in waiting], catalog, effort)) as results:
            for turn, outcome in results:
                done[waiting[turn]] = outcome
                report.status(f"{len(done)} of {len(shares)} headends done")
    return [done[index] for index in range(len(shares))]


def _recalled(shares: list[Share], catalog: Catalog, effort: Effort) -> dict[int, Parcel]:
    if (folder := effort.resume_dir) is None or not checkpoints.has_kept(folder):
        return {}
    names = (checkpoints.fingerprint(tasks.job_for(share), catalog, effort) for share in shares)
    kept = (checkpoints.recall(folder, name) for name in names)
    return {index: outcome for index, outcome in enumerate(kept) if outcome is not None}


def _designed(
    shares: list[Share], catalog: Catalog, effort: Effort
) -> Generator[tuple[int, Parcel]]:
    """Yield each share's index and outcome, once that is safely kept."""
    homes, names = sum(share.homes for share in shares), []
    with open_workers(effort.workers, effort.scheduler) as pool, _leash(pool) as leash:

        def task(share: Share) -> Callable[[], bytes]:
            job, part = tasks.job_for(share), min(1.0, pool.count_slots() * share.homes / homes)
            names.append(checkpoints.fingerprint(job, catalog, effort))
            return partial(tasks.run, job, catalog, _effort_on(pool, effort, part), leash)

        for index, outcome in pool.run(map(task, shares)):
            if effort.resume_dir is not None:
                checkpoints.keep(effort.resume_dir, names[index], outcome)
            yield index, Parcel.of(outcome)


def _effort_on(pool: Pool, effort: Effort, part: float) -> Effort:
    """Return a headend's effort, with a `part` of the time. A Dask worker gives it one thread."""
    return Effort(
        method=effort.method,
        time_limit=effort.time_limit and effort.time_limit * part,
        seed=effort.seed,
        build=effort.build,
        resume_dir=effort.resume_dir.absolute() if effort.resume_dir and pool.is_local else None,
        threads=effort.workers if pool.is_threads else 1,
    )


@contextmanager
def _leash(pool: Pool) -> Iterator[Callable[[Update], None] | None]:
    """Give threads a listener that stops them once the run is over, since nothing can kill one."""
    is_over = threading.Event()

    def listen(_: Update) -> None:
        if is_over.is_set():
            raise GeohfcError("The run was stopped.")

    try:
        yield listen if pool.is_threads else None
    finally:
        is_over.set()


def _relay(shares: list[Share], outcomes: list[Parcel], hubs: str, report: Reporter) -> None:
    """Pass on each headend's notes and warnings. A note that all have is given once."""
    notes = [outcome.facts["notes"] for outcome in outcomes]
    common = [text for text in notes[0] if all(text in some for some in notes)]
    for text in common:
        report.note(text)
    for share, (tables, facts) in zip(shares, outcomes, strict=True):
        onus = counted(len(tables[hubs]), "ONU")
        passes = f"{facts['served']:,} of {share.homes:,} homes on {onus}."
        for text in (passes, *(one for one in facts["notes"] if one not in common)):
            report.note(f"Headend {share.name}: {text}")
        for text in facts["warnings"]:
            report.warn(f"Headend {share.name}: {text}")
