"""The comparisons that need no scenario file: HFC or a PON, and upgrade or overbuild."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from geohfc.brownfield.updating.loading import load
from geohfc.brownfield.upgrading.new_premises import Standing
from geohfc.brownfield.upgrading.target_catalog import target_catalog
from geohfc.catalog import Catalog, CatalogSource, as_sources, technology_of
from geohfc.catalog.reading import as_settings, for_technology
from geohfc.catalog.technologies import TECHNOLOGIES
from geohfc.core.progress import Reporter, Update
from geohfc.planning.effort import Effort
from geohfc.scenarios.comparison import Comparison, compared
from geohfc.scenarios.scenario_file import Scenario
from geohfc.sources.gather import gather
from geohfc.sources.inputs import Inputs
from geohfc.sources.price_list import PriceList, priced_catalog
from geohfc.sources.survey import Survey

_Progress = Callable[[Update], None] | None


def compare_technologies(
    survey: Survey, catalog: Catalog, effort: Effort, report: Reporter
) -> Comparison:
    """Design an area that has been surveyed in each technology, under one catalogue."""
    scenarios = [
        Scenario(one.draw.name, for_technology(catalog, key, report), effort)
        for key, one in TECHNOLOGIES.items()
    ]
    return compared(survey, scenarios, report)


def compare_overbuild(standing: Standing, target: Catalog, report: Reporter) -> Comparison:
    """Upgrade a plant to a catalogue, and overbuild it in fiber at that catalogue's prices."""
    fiber = for_technology(target, "pon", report)
    scenarios = [Scenario("Upgrade", target, Effort()), Scenario("Overbuild", fiber, Effort())]
    return compared(standing, scenarios, report)


def compare_area(
    inputs: Mapping[str, Any],
    catalog: Sequence[CatalogSource],
    prices: Path | None,
    effort: Effort,
    progress: _Progress,
) -> Comparison:
    """Survey an area, for `compare_technologies`. The arguments are as for `geohfc.design`."""
    report = Reporter(progress)
    chosen = priced_catalog(catalog, prices, report)
    with report.stage("survey", "Gathering streets and addresses"):
        survey = gather(Inputs(**inputs), report)
    return compare_technologies(survey, chosen, effort, report)


def compare_plant(
    folder: Path,
    new_homes: Mapping[str, Any],
    catalog: Sequence[CatalogSource] | None,
    prices: Path | None,
    settings: Sequence[str],
    progress: _Progress,
) -> Comparison:
    """Read a plant, for `compare_overbuild`. The arguments are as for `geohfc.upgrade`."""
    report = Reporter(progress)
    with report.stage("survey", "Reading the plant"):
        old = load(folder)
        technology_of(old.catalog).require("upgrade")
        changes = PriceList(prices), as_settings(settings)
        target = target_catalog(old.catalog, as_sources(catalog), changes, report)
        standing = Standing.of(old, Inputs(**new_homes), report)
    return compare_overbuild(standing, target, report)
