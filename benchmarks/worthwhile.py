"""Measure `--build worthwhile` against passing all, and against a sweep of the cap on cost a home.

The take rate is 40%. Unless --revenue gives one, each area has the revenue at which passing all
breaks even, so that some homes pay and some do not. The caps are shares of what a home then earns.
Times are CPU seconds, from a survey to a design. Without a folder of data, the samples are used.
"""

import contextlib
import math
import time

from design_runs import arguments, boxes, print_table
from rules import survey_of

import geohfc
from geohfc.analysis.finance import unit_values
from geohfc.core.progress import Reporter
from geohfc.planning.effort import Effort
from geohfc.planning.regions import design_area
from geohfc.routing.premises import NoHomeServedError
from geohfc.sources.samples import sample_names
from geohfc.sources.survey import Survey

TAKE_RATE = 0.4
CAPS = (0.35, 0.45, 0.55, 0.65, 0.8, 1.0)


def row(name: str, survey: Survey, revenue: float | None, seed: int) -> dict[str, str]:
    """Design for all, for those worth passing, and under each cap."""
    money: dict[str, float] = {}

    def design(build: str = "all", **rules: float) -> tuple[geohfc.Design, float]:
        changes = {"finance": money, "rules": {"take_rate": TAKE_RATE, **rules}}
        effort, started = Effort(seed=seed, build=build), time.process_time()
        result = design_area(survey, geohfc.load_catalog(changes), effort, Reporter())
        return result, time.process_time() - started

    def npv(result: geohfc.Design) -> float:
        return geohfc.appraise(result, settings={"finance": money}).summary["finance"]["npv"]

    whole, seconds = design()
    finance, homes = whole.catalog.finance, whole.summary["homes"]["served"]
    by_revenue = TAKE_RATE * homes * unit_values(finance).revenue_per_month
    revenue = revenue or math.ceil(finance.revenue_per_month - npv(whole) / by_revenue)
    money["revenue_per_month"] = revenue
    chosen, longer = design("worthwhile")
    a_home, swept = (npv(whole) + whole.summary["cost"]["to_pass"]) / homes, [(-math.inf, 0)]
    for cap in (round(share * a_home) for share in CAPS):
        with contextlib.suppress(NoHomeServedError):
            swept.append((npv(design(max_cost_per_home=cap)[0]), cap))
    return {
        "Area": name + " (unsound)" * bool(len(chosen.violations)),
        "Revenue": f"{revenue:g}",
        "Homes passed": f"{chosen.summary['homes']['served']:,} of {homes:,}",
        "NPV": f"{npv(chosen):,.0f}",
        "Passing all": f"{npv(whole):,.0f}",
        "Best cap": "{:,.0f} at {:,}".format(*max(swept)),
        "Time against all": f"{longer / seconds:.1f}",
    }


def main() -> None:
    """Print the table."""
    parser = arguments(__doc__)
    parser.add_argument("--areas", nargs="+", help="only these")
    parser.add_argument("--revenue", type=float, help="a month, from one subscriber")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    names = options.areas or list(boxes(options.data) if options.data else sample_names())
    geohfc.design(sample="kotka")  # loads the kernels
    surveys = ((name, survey_of(name, options.data)) for name in names)
    print_table(row(*named, options.revenue, options.seed) for named in surveys)


if __name__ == "__main__":
    main()
