import pandas as pd
import pytest

from geohfc.analysis.bill import CATEGORIES
from geohfc.cli.console import print_rows, print_summary
from geohfc.core.errors import InputError
from geohfc.core.units import units_named
from geohfc.output import headline
from geohfc.scenarios.page import COST_GROUPS
from tests.support.drawings import bare_ground, damaged_street, upgraded_street

US, METRIC = units_named("us"), units_named(None)


def test_lengths_are_in_feet_up_to_a_mile():
    assert [US.distance(m) for m in (30.48, 1609, 4023.36)] == ["100 ft", "5,279 ft", "2.5 mi"]
    assert [METRIC.distance(m) for m in (30.48, 4023.36)] == ["30 m", "4.0 km"]
    with pytest.raises(InputError, match="Choose metric or us"):
        units_named("imperial")


def test_a_message_gains_feet_and_keeps_its_metres():
    message = "is 1,200.5 m of 3.2 km, at 5 m² and 2 m/s in 12 more"
    assert US.glossed(message) == (
        "is 1,200.5 m (3,939 ft) of 3.2 km (2.0 mi), at 5 m² and 2 m/s in 12 more"
    )
    assert METRIC.glossed(message) == message


def test_a_bill_in_feet_costs_the_same():
    bill = pd.DataFrame({"unit": ["m", "each"], "quantity": [304.8, 2], "unit_cost": [10.0, 5]})
    shown = US.bill(bill)
    assert shown["unit"].tolist() == ["ft", "each"]
    assert shown["quantity"].tolist() == pytest.approx([1000, 2])
    assert (shown["quantity"] * shown["unit_cost"]).tolist() == pytest.approx([3048, 10])


def test_every_category_of_the_bill_has_a_name_and_one_group():
    assert set(headline.CATEGORY_NAMES) == set(CATEGORIES)
    assert sorted(name for group in COST_GROUPS for name in group.categories) == sorted(CATEGORIES)


def test_the_terminal_gives_the_range_and_the_costs_apart(capsys, tmp_path):
    summary = upgraded_street().summary | {"units": "us"}
    print_summary(summary, tmp_path)
    *groups, _ = capsys.readouterr().out.split("\n\n")
    assert [one.split()[0] for one in groups] == ["Homes", "Least", "Cost", "Assumed"]
    lines = "\n".join(groups).splitlines()
    rows = {label: value.strip() for label, value in (line.split("  ", 1) for line in lines)}
    cost = summary["cost"]
    assert rows["Homes passed"] == "25 of 25 (likely 20 to 35)"
    assert rows["Coax"] == "1,804 ft"
    assert rows["Cost per home passed"] == f"{(cost['total'] - cost['drops']) / 25:,.0f} USD"
    assert rows["Cost per connection"] == f"{cost['drops'] / 25:,.0f} USD"
    assert rows["Easements"] == rows["Work orders"] == "1"
    assert rows.keys().isdisjoint(["Above least possible", "Cost to pass, by stage"])


def test_the_terminal_says_how_far_the_cost_to_pass_can_be_from_the_least(capsys, tmp_path):
    summary = upgraded_street().summary
    costs = {"total": 1300.0, "drops": 300.0, "to_pass": 1000.0, "lower_bound": 1240.4}
    stages = [
        {"name": "art-cssc", "cost": 1050.0, "seconds": 0.3, "steps": 20},
        {"name": "annealing", "cost": 1000.0, "seconds": 2.0},
    ]
    print_summary(summary | {"cost": summary["cost"] | costs, "stages": stages}, tmp_path)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    below = lines[lines.index("Cost to pass 1,000 USD") + 1]
    assert below == "Above least possible at most 60 USD (6.0%), for these taps"
    assert "Cost to pass, by stage ART/CSSC (20 steps) 1,050, then annealing 1,000 USD" in lines
    assert next(line for line in lines if "ONU" in line).startswith("Optical nodes (ONUs)")


@pytest.mark.parametrize("make", [damaged_street, bare_ground])
def test_the_terminal_prints_no_figure_that_a_faulty_plant_lacks(make, capsys, tmp_path):
    print_summary(make().summary, tmp_path)
    printed = capsys.readouterr().out.rpartition("\n\n")[0]
    assert "Homes passed" in printed
    assert not any(word in printed for word in ("None", "nan", "Least"))


def test_in_a_terminal_a_long_value_wraps_within_its_column(capsys, monkeypatch):
    for name, value in {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "30"}.items():
        monkeypatch.setenv(name, value)
    print_rows([("Assumed", "all streets are aerial, on 694 poles")])
    assert capsys.readouterr().out.endswith("all streets are\n         aerial, on 694 poles\n")
