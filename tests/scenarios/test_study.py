import pytest

from geohfc import InputError
from geohfc.scenarios.scenario_file import read_study
from geohfc.sources.samples import find_sample

HEAD = 'format = 1\n[area]\nsample = "kotka"\n'
ONE = HEAD + '[[scenario]]\nname = "A"\n'


def study(tmp_path, text, encoding="utf-8"):
    (tmp_path / "s.toml").write_text(text, encoding)
    return read_study(tmp_path / "s.toml")


def test_a_scenario_is_laid_over_the_base_and_paths_are_beside_the_file(tmp_path):
    (tmp_path / "prices.toml").write_text("amplifier.price = 900\nrules.leg_homes = 80")
    text = """
        format = 1
        area = { file = "area.geojson", select = "NAME=Töölö" }
        [base]
        catalog_file = "prices.toml"
        catalog.rules.cascade = 2
        seed = 7
        headend = [60, 27]
        [[scenario]]
        name = "Base"
        [[scenario]]
        name = "Other"
        catalog.rules.leg_homes = 60
        headend = [60.5, 27]
        method = "ew"
    """
    found = study(tmp_path, text, "utf-16")
    base, other = found.scenarios
    assert (found.inputs.area, found.inputs.select) == (
        (tmp_path / "area.geojson",),
        ("NAME=Töölö",),
    )
    assert (found.inputs.headend, found.inputs.other_headends) == ((60, 27), ((60.5, 27),))
    assert (base.catalog.rules.leg_homes, base.effort.method, base.changes) == (80, "auto", ())
    assert (other.catalog.rules.leg_homes, other.catalog.rules.cascade) == (60, 2)
    assert (other.catalog.amplifier.price, other.effort.method, other.effort.seed) == (900, "ew", 7)
    assert other.changes == ("rules.leg_homes = 60", "headend = [60.5, 27.0]", 'method = "ew"')


def test_the_kotka_sample_has_a_file_whose_scenarios_all_differ():
    scenarios = read_study(find_sample("kotka").area.with_name("scenarios.toml")).scenarios
    assert len({scenario.changes for scenario in scenarios}) == len(scenarios) > 5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (ONE.replace("format = 1\n", ""), "format: missing. Add format = 1"),
        (ONE.replace("format = 1", "format = 2\nnovelty = 1"), "format 2.*Upgrade geohfc"),
        ('format = 1\n[[scenario]]\nname = "A"', "area: missing"),
        (HEAD, "scenario: missing"),
        (HEAD + '[scenario]\nname = "A"', "double brackets"),
        (HEAD + "[[scenario]]\nseed = 1", r"scenario\[1\]: name: missing"),
        (ONE + '[[scenario]]\nname = "A"', "2 are named 'A'"),
        (ONE + "growth_precent = 5", "scenario.A: growth_precent: .*Did you mean growth_percent"),
        (ONE + 'growth_percent = "5%"', "scenario.A.growth_percent: must be a number"),
        (ONE + "growth_percent = -5", "growth_percent: must be at least 0"),
        (ONE + "rules.cascade = 0", "Write it as catalog.rules"),
        (ONE + 'osm = "x.osm"', r"belongs under \[area\]"),
        (ONE + 'catalog = "x.toml"', "Name a file with catalog_file"),
        (ONE + "catalog.rules.cascad = 0", "scenario.A: .*rules.cascad: .*Did you mean cascade"),
        (ONE + 'catalog_file = "gone.toml"', "scenario.A: .*gone.toml: no such file"),
        (ONE + 'method = "best"', "scenario.A: There is no method 'best'"),
        (ONE + "headend = [160, 20]", r"headend: must be \[latitude, longitude\]"),
        (ONE + "[base]\ncatalog.rules.cascade = -1", "base: .*rules.cascade: must be at least 0"),
        (ONE + "seed 1", "not valid TOML"),
    ],
)
def test_a_fault_is_named_with_its_file_and_key(tmp_path, text, words):
    with pytest.raises(InputError, match=f"s.toml.*{words}"):
        study(tmp_path, text)
