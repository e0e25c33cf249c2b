import re
import tomllib
from pathlib import Path

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

from geohfc import InputError
from geohfc.catalog import Catalog, default_text, load_catalog
from geohfc.catalog.reading import parse_settings


def refusal(*sources):
    with pytest.raises(InputError) as caught:
        load_catalog(*sources)
    return str(caught.value)


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", newline="\n"):
        path = tmp_path / "mine.toml"
        path.write_text(text, encoding, newline=newline)
        return path

    return save


def test_a_partial_catalogue_changes_only_what_it_names(saved):
    mine = load_catalog(saved("[rules]\ncascade = 0\n[onus.large]\nprice = 1"))
    default = load_catalog()
    assert (mine.rules.cascade, mine.rules.leg_homes) == (0, default.rules.leg_homes)
    assert [onu.price for onu in mine.onus] == [default.onus[0].price, 1]
    assert mine.taps == default.taps


def test_a_list_replaces_the_parts_and_a_whole_table_adds_one(saved):
    part = "capacity = 64\nports = 1\nprice = 5"
    listed = load_catalog(saved(f"[[onus]]\nname = 'tiny'\n{part}"))
    added = load_catalog(saved(f"[onus.tiny]\n{part}"))
    assert [onu.name for onu in listed.onus] == ["tiny"]
    assert [onu.name for onu in added.onus] == ["small", "large", "tiny"]


def test_a_saved_catalogue_reads_back_unchanged(saved):
    mine = load_catalog({"cables": {".500": {"loss_db_per_100m": {1218: 9.5, "1794.5": 12}}}})
    assert mine.cables[0].loss_db_per_100m[1218] == 9.5
    assert load_catalog(saved(mine.to_toml())) == mine


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_encoding_and_newline(saved, encoding, newline):
    path = saved('currency = "€"\n[terminal]\nname = "boîtier"\n', encoding, newline)
    mine = load_catalog(path)
    assert (mine.currency, mine.terminal.name) == ("€", "boîtier")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[rules]\ncascde = 2", "rules.cascde: unknown key. Did you mean cascade?"),
        ("[Rules]\ncascade = 2", "Rules: unknown key. Did you mean rules?"),
        ("cascade = 2", "cascade: unknown key. It belongs under [rules]."),
        ("[onus.large]\nprize = 2", "onus.large.prize: unknown key. Did you mean price?"),
        ("[onus.lage]\nprice = 2", "onus.lage: no part has this name. Did you mean large?"),
        ("[onus]\nprice = 2", "onus.price: a value must belong to a part (small, large)"),
        ("[[onus]]\nname = 'a'\nprice = 2\nports = 1", "onus.a.capacity: missing"),
        ("[rules]\ncascade = '2'", "rules.cascade: must be a whole number"),
        ("[rules]\ncascade = true", "rules.cascade: must be a whole number"),
        ("[rules]\ndrop_m = nan", "rules.drop_m: must be a finite number"),
        ("[rules]\nleg_homes = 0", "rules.leg_homes: must be at least 1, not 0."),
        ("[construction.prices]\naerial = -1", "construction.prices.aerial: must be at least 0"),
        ("[construction]\ndefault = 'buried'", "construction.default: 'buried' is not in"),
        ("[construction.roads]\nprimry = 'aerial'", "construction.roads.primry: "),
        ("[rules]\ndrop_m = 200", "rules.drop_m: no drop cable reaches past 75 m"),
        ("[signal]\nmodem_min_dbmv = 40", "signal.modem_min_dbmv: must not be above"),
        ("[signal]\ndownstream_mhz = [108, 3000]", "cables..500.loss_db_per_100m: the freq"),
        ("[signal]\nupstream_mhz = [5]", "signal.upstream_mhz[2]: missing"),
        ("[sheaths.24-fiber]\nfibers = 0", "sheaths.24-fiber.fibers: must be at least 1"),
        ("band = 'high split'", "band: there is no plan 'high split'. Did you mean high-split?"),
        ("[noise]\nqam = 8192", "noise.qam: must be one of 256, 512"),
        ("[power]\nvolts = 40", "power.volts: must be above 45"),
        ("[rules]\nspare_ports = 8", "rules.spare_ports: must be below the ports"),
        ("onus = []", "onus: must hold at least 1"),
        ("rules = 3", "rules: must be a table"),
        ("format = 4\nnew_key = 1", "format: this catalogue is in format 4"),
    ],
)
def test_a_fault_is_named_with_its_file_and_key(saved, text, message):
    path = saved(text)
    assert refusal(path).startswith(f"{path}: {message}")


def test_bad_toml_is_quoted(saved):
    message = refusal(saved("[rules]\ndrop_m = 7,5\n"))
    assert "mine.toml" in message
    assert "line 2" in message
    assert "'drop_m = 7,5'" in message


def test_a_missing_file_is_named(tmp_path):
    assert "absent.toml: no such file" in refusal(tmp_path / "absent.toml")


def test_the_source_that_brought_the_fault_is_blamed(saved):
    path = saved("[rules]\nleg_homes = -1")
    lines = refusal(path, parse_settings(["rules.cascade=99"])).splitlines()
    assert lines[0].startswith(f"{path}: rules.leg_homes")
    assert lines[1].startswith("--set: rules.cascade: must be at most 20")


def test_a_later_source_may_complete_an_earlier_one():
    mine = load_catalog({"rules": {"drop_m": 90}}, parse_settings(["drops.RG-11.max_m=90"]))
    assert mine.rules.drop_m == 90


def test_settings_take_numbers_text_lists_and_dotted_names():
    texts = [
        "rules.cascade=0",
        "rules.coax_reach_m = none",
        "construction.default=underground",
        "cables..500.price=.5",
        'cables.".625".price=9',
        "optics.10 km.price=1",
        "plug_ins.pads_db=[3, 6]",
    ]
    mine = load_catalog({"rules": {"coax_reach_m": 500}}, parse_settings(texts))
    assert (mine.rules.cascade, mine.rules.coax_reach_m) == (0, None)
    assert mine.construction.default == "underground"
    assert [mine.cables[0].price, mine.cables[1].price, mine.optics[0].price] == [0.5, 9, 1]
    assert mine.plug_ins.pads_db == (3, 6)


@pytest.mark.parametrize("text", ["rules.cascade", "=3", "rules.cascade="])
def test_a_setting_needs_a_key_and_a_value(text):
    with pytest.raises(InputError, match="--set takes KEY=VALUE"):
        parse_settings([text])


def slots(value, path=()):
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield (*path, key)
            yield from slots(inner, (*path, key))


ODD_VALUES = st.recursive(
    st.integers(-5, 5000) | st.floats() | st.booleans() | st.text("ab1", max_size=2),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("name"), inner),
    max_leaves=3,
)


@settings(derandomize=True, deadline=None, max_examples=80, database=None)
@given(st.sampled_from(list(slots(tomllib.loads(default_text())))), ODD_VALUES)
@pytest.mark.slow
def test_any_value_anywhere_is_read_or_refused_by_key(slot, value):
    values = table = tomllib.loads(default_text())
    for step in slot[:-1]:
        table = table[step]
    table[slot[-1]] = value
    try:
        outcome = load_catalog(tomllib.loads(tomli_w.dumps(values)))
    except InputError as error:
        outcome = str(error)
    assert isinstance(outcome, Catalog) or outcome.split(": ")[1].startswith(tuple(values))


def test_the_manuals_examples_load(saved):
    manual = (Path(__file__).parents[2] / "docs" / "catalogue.md").read_text("utf-8")
    partial, construction = re.findall(r"```toml\n(.*?)```", manual, re.DOTALL)
    assert [onu.name for onu in load_catalog(saved(partial)).onus] == ["small", "large", "micro"]
    assert load_catalog(saved(construction)).construction.roads == {"primary": "bored"}


def test_a_number_as_a_key_is_one_key_however_it_is_spelled(saved):
    whole = saved(load_catalog().to_toml())
    mine = load_catalog(whole, parse_settings(["power.least_volts.89=70"]))
    assert mine.power.least_volts == {63: 45, 89: 70}


def test_a_band_plan_yields_to_a_value_that_the_same_file_changes(saved):
    text = default_text().replace("# band =", "band =").replace("tilt_db = 17", "tilt_db = 12")
    signal = load_catalog(saved(text)).signal
    assert (signal.upstream_mhz, signal.upstream_input_dbmv, signal.tilt_db) == ((5, 204), 5, 12)


def test_a_table_that_is_off_stays_off_when_saved_and_comes_back_whole(saved):
    off = saved(load_catalog({"power": "none"}).to_toml())
    assert load_catalog(off).power is None
    again = load_catalog(off, {"power": {"volts": 63}}).power
    assert (again.floor_volts, again.supplies) == (45, load_catalog().power.supplies)


def test_an_old_amplifier_may_have_the_name_of_a_newer_type():
    mine = load_catalog({"format": 1, "amplifier": {"name": "mini-bridger"}})
    assert [(one.name, one.outputs) for one in mine.amplifiers] == [
        ("mini-bridger", 1),
        ("triple-output bridger", 3),
    ]
