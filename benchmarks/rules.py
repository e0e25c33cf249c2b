"""Measure what each of the catalogue's rules adds to the cost, by turning them on one by one.

The first row has only the rules of format 1. Without a folder of data, the samples are used.
"""

import tomllib
from collections.abc import Iterator
from functools import reduce
from itertools import chain
from operator import getitem
from pathlib import Path
from statistics import mean

from design_runs import arguments, boxes, print_table

from geohfc.catalog import Catalog, default_text, format_1_rules, load_catalog
from geohfc.catalog.defaults import format_2_rules
from geohfc.catalog.prices import nested, path_of
from geohfc.core.progress import Reporter
from geohfc.planning.effort import Effort
from geohfc.planning.neighbourhood import design_survey
from geohfc.sources.gather import gather
from geohfc.sources.inputs import Inputs
from geohfc.sources.samples import sample_names
from geohfc.sources.survey import Survey

RULES = {
    "None of these": (),
    "Drops by the metre": ("drops",),
    "Spare ports, and taps on a site": ("rules",),
    "Poles and pedestals": ("sites",),
    "Engineering and permits": ("construction",),
    "Wiring inside buildings": ("inside",),
    "Weather, tilt, transmit window": ("margins", "signal", "plug_ins"),
    "Noise, QAM order and traffic": ("noise", "traffic"),
    "Bridgers": ("other_amplifiers",),
    "Powering": ("power",),
    "Fittings, slack, headend ports": ("fittings", "amplifier_plug_ins"),
    "Closures, splices, spare fibers": ("fiber", "splicing"),
    "Crossings": ("crossings",),
    "Anchors, mains and sweep": ("budget", "construction.traffic_per_m"),
    "A supply for each ONU": ("shared_power",),
    "Labour for further cables": ("construction.further_cable_per_m",),
    "Tolerance, and modems at 50 dBmV": ("margins.tolerance_db", "margins.transmit_aim_dbmv"),
    "Return pads and equalizers": ("amplifier_plug_ins.return_equalizers_db",),
    "Room to grow": ("rules.fill",),
    "Two cable sizes, areas in one piece": ("rules.leg_cables", "rules.border_m"),
    "Two sides to a street": ("streets",),
    "Four devices on a site": ("rules.site_devices",),
}


def survey_of(name: str, data: Path | None) -> Survey:
    """Read a box of the data, or else a sample."""
    if data is None or name in sample_names():
        return gather(Inputs(sample=name), Reporter())
    osm, box = (option.partition("=")[2] for option in boxes(data)[name])
    west, south, east, north = map(float, box.split(","))
    return gather(Inputs(osm=Path(osm), bbox=(west, south, east, north)), Reporter())


def catalog_with(keys: list[str]) -> Catalog:
    """Return format 1 with the default's values for some tables, and for some dotted keys."""
    default, waiting = tomllib.loads(default_text()), set(chain(*RULES.values())) - set(keys)
    changes = [nested(path_of(key), reduce(getitem, path_of(key), default)) for key in keys]
    # A later rule may be one key of a table that is in force already.
    for path in map(path_of, waiting):
        if len(path) > 1 and path[0] in keys:
            changes.append(nested(path, reduce(getitem, path, format_2_rules())))
    return load_catalog(format_1_rules(), *changes)


def rows(surveys: dict[str, Survey], seeds: int) -> Iterator[dict[str, str]]:
    """Yield each rule's rise in the mean cost, as a share of the first row's."""
    in_force = list[str]()
    first, last = dict[str, float](), dict[str, float]()
    for rule, tables in RULES.items():
        in_force += tables
        catalog, row = catalog_with(in_force), {"Rule": rule}
        for name, survey in surveys.items():
            designs = [
                design_survey(survey, catalog, Effort(seed=n), Reporter()) for n in range(seeds)
            ]
            cost = mean(design.summary["cost"]["total"] for design in designs)
            rise = (cost - last.get(name, cost)) / first.setdefault(name, cost)
            row[name] = f"{rise:+.1%}" if tables else f"{cost:,.0f}"
            row[name] += " (unsound)" * any(len(design.violations) for design in designs)
            last[name] = cost
        yield row
    yield {"Rule": "All of them"} | {name: f"{cost:,.0f}" for name, cost in last.items()}


def main() -> None:
    """Print the table."""
    parser = arguments(__doc__)
    parser.add_argument("--areas", nargs="+", help="only these")
    parser.add_argument("--seeds", type=int, default=2)
    options = parser.parse_args()
    names = options.areas or list(boxes(options.data) if options.data else sample_names())
    print_table(rows({name: survey_of(name, options.data) for name in names}, options.seeds))


if __name__ == "__main__":
    main()
