"""A job in words, read each time from its folder, which another program may have changed."""

import contextlib
import time
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from typing import Any

from geohfc.appraisal.wording import finance_rows, phase_rows, verdict
from geohfc.catalog import Catalog
from geohfc.catalog.prices import prices_in
from geohfc.catalog.technologies import TECHNOLOGIES
from geohfc.core.errors import InputError
from geohfc.core.wording import counted
from geohfc.desk.jobs import Job
from geohfc.desk.knobs import setting_in_words
from geohfc.desk.outline import features
from geohfc.desk.record import MAPPING, JobKind, Record
from geohfc.desk.wording import for_the_page
from geohfc.output.caveats import caveat_rows
from geohfc.output.headline import Rows, Summary, cost_rows, homes_range, plant_rows
from geohfc.output.quotes import OUTCOMES
from geohfc.plant.folder import read_catalog, read_summary
from geohfc.plant.layers import CATALOG, MAP, PHASES, SUMMARY

_NOUNS = {
    "design": "Design",
    "import": "Plant",
    "upgrade": "Upgrade",
    "revise": "Revision",
    "appraise": "Business case",
    "quote": "Quotes",
    "compare": "Comparison",
}
_CHANGES = "diff.html"
_COMPARISON = "comparison.html"
_PAGES = {
    _COMPARISON: "Side by side",
    "appraisal.html": "Business case",
    _CHANGES: "What changed",
    MAP: "Map",
}
_TABLES = {
    "quotes.csv": "Quotes (CSV)",
    "bom.csv": "Bill of materials (CSV)",
    "bom.xlsx": "Workbook",
    "cashflow.csv": "Cash flow (CSV)",
    "comparison.csv": "Comparison (CSV)",
    "diff.csv": "Changes (CSV)",
    MAPPING: "The mapping, to use again",
}
_FOREIGN = "Not designed here. To design it again, add any streets, poles or ducts that it had."
_MOST_QUOTES = 12
_SPOILT = (AttributeError, LookupError, TypeError, ValueError, OSError)


def title(job: Job) -> str:
    """Return what the page calls a job, such as ``Upgrade 3``."""
    return f"{_NOUNS[job.record.job]} {job.number}"


def describe(job: Job, others: Mapping[str, Job]) -> dict[str, Any]:
    """Return what the page shows of a job. Its basis may be among the `others`, by id."""
    task, state, record = job.task, job.task.state, job.record
    summary = read_summary(job.folder) if state == "done" else None
    basis = others.get(record.basis or "")
    return {
        "number": job.number,
        "id": record.id,
        "job": record.job,
        "title": title(job),
        "is_design": job.is_design,
        "version": _version(job.folder / SUMMARY),
        "state": state,
        "status": task.status,
        "summary": summary,
        "card": _card(job, record, summary, basis) if state == "done" else None,
        "error": task.error and str(task.error),
        "settings": record.settings,
        "updates": [asdict(update) for update in task.updates],
        "age": time.monotonic() - task.started,
    }


def pages_and_tables(folder: Path) -> tuple[dict[str, str], dict[str, str]]:
    """Return the titles of a folder's pages and of its tables, by their paths in it."""
    pages, tables = (
        {name: words for name, words in known.items() if (folder / name).is_file()}
        for known in (_PAGES, _TABLES)
    )
    phases = (path.parent.name for path in folder.glob(f"{PHASES}/*/{MAP}"))
    for phase in sorted(filter(str.isdecimal, phases), key=int):
        pages[f"{PHASES}/{phase}/{MAP}"] = f"Phase {phase}"
    for design in compared_designs(folder):
        name = design.name.upper() if design.name in TECHNOLOGIES else design.name.capitalize()
        pages[f"{design.name}/{MAP}"] = f"{name} map"
    return pages, tables


def compared_designs(folder: Path) -> list[Path]:
    """Return the design folders inside a comparison."""
    maps = folder.glob(f"*/{MAP}") if (folder / _COMPARISON).is_file() else ()
    return sorted(file.parent for file in maps)


def is_sound(summary: Summary) -> bool:
    """Tell whether a design's summary has all that a card needs."""
    with contextlib.suppress(*_SPOILT):
        return bool(_of_design(summary))
    return False


def _card(job: Job, record: Record, summary: Any, basis: Job | None) -> dict[str, Any] | None:
    """Return the words for a result, or None if its folder is gone or spoilt."""
    pages, tables = pages_and_tables(job.folder)
    changes = record.changes if _CHANGES in pages else []
    card: dict[str, Any]
    try:
        if job.is_design:
            card = _of_design(summary, record.job) | {
                "change": basis and _change(job, summary, basis)
            }
            catalog = _catalog(job.folder)
            settings = [setting_in_words(one, catalog) for one in record.settings]
        else:
            card, settings = _of_quotes(summary, job.folder) if summary else {"figures": []}, []
        told = summary or {}
        warnings = [*told.get("warnings", ()), *told.get("finance", {}).get("cautions", ())]
        texts = {
            "warnings": [*warnings, *record.assumed],
            "notes": [*told.get("notes", ()), *told.get("assumptions", ())],
        }
        card |= {key: [*dict.fromkeys(map(for_the_page, some))] for key, some in texts.items()}
    except _SPOILT:
        return None
    if changes:
        card |= {"change": ": ".join(changes[0]), "figures": [*changes, *card["figures"]]}
    inputs = [_FOREIGN] if record.job == "design" and not record.order else []
    origin = [f"From {title(basis)}"] if basis and record.job != "compare" else []
    card |= {"inputs": [*origin, *inputs, *record.inputs, *settings]}
    return card | {"pages": pages, "tables": tables} if pages else None


def _of_design(summary: Summary, job: JobKind = "design") -> dict[str, Any]:
    homes, broken = summary["homes"], summary.get("violations")
    passed, likely = f"{homes['served']:,} of {homes['total']:,}", homes_range(homes)
    cost = f"{summary['cost']['total']:,.0f} {summary['currency']}"
    has_case = "sensitivity" in summary.get("finance", {})
    return {
        "name": str(summary["name"]),
        "technology": str(summary.get("technology", "hfc")).upper(),
        "cost": cost,
        "caveats": caveat_rows(summary),
        "headline": verdict(summary) if has_case else _headline(summary, job),
        "figures": [
            *([*finance_rows(summary), *phase_rows(summary)] if has_case else []),
            ("Homes passed", passed),
            *([("Homes in the area, likely", likely)] if likely else []),
            *cost_rows(summary),
            *_work_rows(summary),
            *plant_rows(summary),
            *([] if broken is None else [("Violations", f"{broken:,}")]),
        ],
    }


def _headline(summary: Summary, job: JobKind) -> str:
    cost, homes, upgrade = summary["cost"], summary["homes"], summary.get("upgrade", {})
    total, parts = f"{cost['total']:,.0f} {summary['currency']}", []
    if upgrade or job == "revise":
        parts.append(f"{total} {'left to build' if job == 'revise' else 'of work'}")
    elif cost["total"]:
        whom = "home" if homes["served"] == homes["total"] else "passed home"
        parts.append(f"{total} with every {whom} connected")
    if cost["total"] and (share := cost.get("placeholder_share")):
        parts[0] += f", {'partly ' * (share < 1)}at placeholder prices"
    parts.append(f"{homes['served']:,} of {homes['total']:,} homes passed")
    elsewhere = upgrade.get("faults_elsewhere", 0)
    if broken := (summary.get("violations") or 0) - elsewhere:
        parts.append(counted(broken, "violation"))
    if elsewhere:
        parts.append(f"{counted(elsewhere, 'old fault')} on the other ONUs")
    return ". ".join(parts) + "."


def _work_rows(summary: Summary) -> Iterator[tuple[str, str]]:
    for action, its in summary.get("upgrade", {}).get("actions", {}).items():
        work = f"{its['count']:,} for {its['cost']:,.0f} {summary['currency']}"
        yield action.capitalize().replace("onu", "ONU"), work
    for fault in summary.get("import", {}).get("faults", ()):
        yield f"In the records: {fault['kind']}", f"{fault['features']:,}"


def _of_quotes(summary: Summary, folder: Path) -> dict[str, Any]:
    counts = {OUTCOMES[name][0]: count for name, count in summary["outcomes"].items() if count}
    totals: Rows = [(outcome, f"{count:,}") for outcome, count in counts.items()]
    each: Rows = []
    for quote in features(folder, "addresses") if sum(counts.values()) <= _MOST_QUOTES else ():
        address, outcome, cost = (quote["properties"][k] for k in ("address", "outcome", "cost"))
        price = f", {cost:,.0f} {summary['currency']}" if cost else ""
        each.append((address or "No address", OUTCOMES[outcome][0] + price))
    leading = each if 0 < len(each) == sum(counts.values()) < len(OUTCOMES) else totals
    return {
        "name": str(summary["name"]),
        "headline": ". ".join(map(": ".join, leading)),
        "figures": [*totals, *each],
    }


def _change(job: Job, now: Summary, basis: Job) -> str | None:
    """Compare two whole builds. The bill of an upgrade or a revision is for a part of one."""
    before = read_summary(basis.folder)
    if not before or not is_sound(before) or now["currency"] != before["currency"]:
        return None
    for one, summary in ((job, now), (basis, before)):
        if one.record.job == "revise" or summary.get("method") in ("import", "upgrade"):
            return None
    old = before["cost"]["total"]
    more = round(now["cost"]["total"]) - round(old)
    homes = now["homes"]["served"] - before["homes"]["served"]
    if job.record.job == "appraise" and not more:
        return None
    share = f" ({more / old:+.1%})" if old else ""
    text = f"{more:+,} {now['currency']}{share} on" if more else "The same cost as"
    passing = f", passing {counted(abs(homes), 'home')} {'more' if homes > 0 else 'fewer'}"
    ours, theirs = (_prices_at(one.folder, _version(one.folder / CATALOG)) for one in (job, basis))
    is_repriced = any(ours[key] != theirs[key] for key in ours.keys() & theirs.keys())
    return f"{text} {title(basis)}{passing * bool(homes)}{', at other prices' * is_repriced}"


def _version(file: Path) -> str:
    try:
        return str(file.stat().st_mtime_ns)
    except OSError:
        return ""


def _catalog(folder: Path) -> Catalog | None:
    return _catalog_at(folder, _version(folder / CATALOG))


@lru_cache(maxsize=1000)
def _catalog_at(folder: Path, _: str) -> Catalog | None:
    try:
        return read_catalog(folder)
    except InputError:
        return None  # It may be half edited. A job that needs it says what is wrong.


@lru_cache(maxsize=1000)
def _prices_at(folder: Path, _: str) -> dict[str, float]:
    prices = prices_in(catalog.model_dump()) if (catalog := _catalog(folder)) else {}
    return {key: price.amount for key, price in prices.items()}
