"""Run each headend's design on the executor, and make one design of them."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd

from geohfc.catalog import Catalog
from geohfc.designing import design_survey, finish
from geohfc.errors import GeohfcError
from geohfc.layout.effort import Effort
from geohfc.layout.estimator.parts import require_stock
from geohfc.network.premises import require_served, split_large
from geohfc.plant import SERVED, Onu, Premise
from geohfc.progress import Reporter, Update
from geohfc.regions import keeping, work
from geohfc.regions.merging import merge
from geohfc.regions.seams import warn_of_doubled_routes
from geohfc.regions.sharing import Share, share_out
from geohfc.regions.work import Job, Outcome
from geohfc.result import Design
from geohfc.sources.survey import Survey
from geohfc.support.compiling import announcing_compilation
from geohfc.support.workers import open_pool


def design_area(survey: Survey, catalog: Catalog, effort: Effort, report: Reporter) -> Design:
    """Design the network for an area that has been surveyed, with one headend or several."""
    if survey.headends.empty:
        return design_survey(survey, catalog, effort, report)
    require_stock(catalog)
    with report.stage("network", "Sharing the streets among the headends"):
        region = _settled(survey, catalog)
        shares = share_out(region, catalog, report)
    with report.stage("layout", "Designing each headend"), announcing_compilation(report):
        plain, is_alone = Effort(effort.method, seed=effort.seed), len(region.headends) == 1
        jobs = [Job(share.survey, catalog, plain, is_alone) for share in shares]
        results = list(zip(shares, _outcomes(shares, jobs, effort, report), strict=True))
        _relay(results, report)
    with report.stage("plant", "Joining the headends and costing"):
        warn_of_doubled_routes({share.name: one.elements for share, one in results}, report)
        built = merge(region, results)
        statuses = np.array([one.status for one in built.plant.premises.values()], dtype=object)
        require_served(statuses, region.premises["homes"].to_numpy())
        islands = np.ones(len(region.streets), dtype=np.bool_)
        for share, outcome in results:
            islands[share.streets[outcome.joined_streets]] = False
        bound = results[0][1].lower_bound
        result = finish(region, built, islands, catalog, effort, report, lambda _: bound)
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


def _outcomes(
    shares: list[Share], jobs: list[Job], effort: Effort, report: Reporter
) -> list[Outcome]:
    """Return what comes of each share: what an earlier run has kept, or else a worker's answer."""
    folder = effort.resume_dir
    names = [keeping.fingerprint(job, effort.time_limit) for job in jobs] if folder else []
    kept = [keeping.recall(folder, name) for name in names] if folder else []
    done = {index: outcome for index, outcome in enumerate(kept) if outcome is not None}
    if done:
        report.note(f"Resumed {len(done)} of {len(jobs)} headends from an earlier run.")
    # The largest go first, so that no worker is left alone with one at the end.
    waiting = sorted(set(range(len(jobs))) - set(done), key=lambda index: -shares[index].homes)
    if waiting:
        homes = sum(shares[index].homes for index in waiting)
        with open_pool(effort.workers, effort.scheduler) as (pool, slots), _leash(pool) as leash:
            futures = {}
            for index in waiting:
                part = min(1.0, slots * shares[index].homes / homes)
                job = replace(jobs[index], effort=_effort_on(pool, effort, part))
                futures[pool.submit(work.run, shares[index].name, work.packed(job), leash)] = index
            for future in as_completed(futures):
                index = futures[future]
                done[index] = future.result()
                if folder:
                    keeping.keep(folder, names[index], done[index])
                report.status(f"{len(done)} of {len(jobs)} headends done")
    return [done[index] for index in range(len(jobs))]


def _effort_on(pool: Executor, effort: Effort, part: float) -> Effort:
    """Return a headend's effort, with a `part` of the time. A Dask worker gives it one thread."""
    is_here = isinstance(pool, ThreadPoolExecutor)
    return Effort(
        method=effort.method,
        time_limit=effort.time_limit and effort.time_limit * part,
        seed=effort.seed,
        resume_dir=effort.resume_dir if is_here else None,
        threads=effort.workers if is_here else 1,
    )


@contextmanager
def _leash(pool: Executor) -> Iterator[Callable[[Update], None] | None]:
    """Give threads a listener that stops them once the run is over, since nothing can kill one."""
    is_over = threading.Event()

    def listen(_: Update) -> None:
        if is_over.is_set():
            raise GeohfcError("The run was stopped.")

    try:
        yield listen if isinstance(pool, ThreadPoolExecutor) else None
    finally:
        is_over.set()


def _relay(results: list[tuple[Share, Outcome]], report: Reporter) -> None:
    """Pass on each headend's notes and warnings. A note that all have is given once."""
    common = [one for one in results[0][1].notes if all(one in o.notes for _, o in results)]
    for text in common:
        report.note(text)
    for share, outcome in results:
        served = sum(
            one.homes or 0
            for one in outcome.elements
            if isinstance(one, Premise) and one.status == SERVED
        )
        onus = sum(isinstance(one, Onu) for one in outcome.elements)
        passes = f"{served:,} of {share.homes:,} homes on {onus:,} ONU{'' if onus == 1 else 's'}."
        for text in (passes, *(one for one in outcome.notes if one not in common)):
            report.note(f"Headend {share.name}: {text}")
        for text in outcome.warnings:
            report.warn(f"Headend {share.name}: {text}")
