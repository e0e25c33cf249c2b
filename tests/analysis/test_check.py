"""Each test edits a real design as a planner might in QGIS, and sees what `check` makes of it."""

import json
import shutil

import pandas as pd
import pyogrio
import pytest
import shapely
from shapely.affinity import translate
from typer.testing import CliRunner

import geohfc
from geohfc.analysis.check import audit
from geohfc.cli import app

NORTH_20_M = 20 / 111_400


class Edits:
    def __init__(self, folder):
        self.folder, self.file = folder, folder / "design.gpkg"

    def read(self, layer):
        return pyogrio.read_dataframe(self.file, layer=layer)

    def write(self, layer, frame):
        pyogrio.write_dataframe(frame, self.file, layer=layer)

    def set(self, layer, feature, **values):
        frame = self.read(layer)
        for field, value in values.items():
            frame.loc[frame["id"] == feature, field] = value
        self.write(layer, frame)

    def delete(self, layer, *features):
        frame = self.read(layer)
        self.write(layer, frame[~frame["id"].isin(features)])

    def catalog(self, **changes):
        file = self.folder / "catalog.toml"
        file.write_text(geohfc.load_catalog(file, changes).to_toml(), "utf-8")

    def found(self, *rules):
        """Return the text of the violations of `rules`, by feature."""
        texts = {}
        for violation in geohfc.check(self.folder):
            if violation.rule in rules:
                texts[violation.feature] = (
                    f"{texts.get(violation.feature, '')}{violation.message}\n"
                )
        return texts


@pytest.fixture
def edits(kotka_folder, tmp_path):
    for name in ("design.gpkg", "catalog.toml", "bom.csv", "splices.csv", "summary.json"):
        shutil.copy(kotka_folder / name, tmp_path)
    return Edits(tmp_path)


def first(frame, query=None):
    return (frame.query(query) if query else frame).iloc[0]


def into(design, device):
    return first(design.coax[design.coax["to_id"] == device])


def run(*arguments):
    return CliRunner().invoke(app, ["check", *map(str, arguments)])


def test_a_fresh_design_is_sound_and_costs_what_it_says(kotka, kotka_folder):
    result = audit(kotka_folder)
    assert result.violations == []
    assert result.homes == kotka.summary["homes"]["served"]
    assert result.cost == pytest.approx(kotka.summary["cost"]["total"], abs=1)


def test_a_higher_tap_value_starves_its_ports_and_changes_the_bill(kotka, edits):
    tap = first(kotka.taps, "level_dbmv - (29 - value_db) < 8")
    edits.set("taps", tap.id, value_db=29)
    found = edits.found("signal", "cost")
    level = float(found[tap.id].split("top of the band is ")[1].split()[0])
    nominal = tap.level_dbmv - (29 - tap.value_db)
    # The limit is held on the hottest day, when cable loses 5% more.
    assert nominal - 0.05 * (50 - tap.input_dbmv) - 0.06 <= level <= nominal + 0.06
    assert f"tap {tap.ports}-port 29 dB" in found["bom.csv"]


def test_a_low_tap_value_overdrives_ports_and_modems(kotka, edits):
    tap = first(kotka.taps, "input_dbmv > 47")
    edits.set("taps", tap.id, value_db=14, pad_db=0, simulator_db=0)
    found = edits.found("signal")
    assert "above 26" in found[tap.id]
    assert "above 15" in found[first(kotka.premises, f"tap_id == '{tap.id}'").id]


def test_a_terminating_tap_cannot_feed_on(kotka, edits):
    tap = first(kotka.taps[kotka.taps["id"].isin(kotka.coax["from_id"])], "ports == 2")
    edits.set("taps", tap.id, value_db=4)
    assert "ends the line" in edits.found("signal")[tap.id]


def test_a_deleted_amplifier_is_named_and_so_are_the_taps_that_it_fed(kotka, edits):
    feeding_taps = kotka.coax[kotka.coax["to_id"].isin(kotka.taps["id"])]
    amplifier = first(kotka.amplifiers[kotka.amplifiers["id"].isin(feeding_taps["from_id"])])
    edits.delete("amplifiers", amplifier.id)
    found = edits.found("topology", "signal", "cost")
    assert "is missing" in found[amplifier.id]
    assert "below 12" in found[first(feeding_taps, f"from_id == '{amplifier.id}'").to_id]
    assert f"amplifier {amplifier['type']}: lists" in found["bom.csv"]
    assert "(-" in found["summary.json"]


@pytest.mark.slow
def test_a_deleted_span_is_one_break_that_counts_the_homes_behind_it(kotka, edits):
    span = first(kotka.coax[kotka.coax["from_id"].isin(kotka.taps["id"])], "homes > 20")
    edits.delete("coax", span.id)
    assert edits.found("topology", "signal") == {
        span.to_id: f"no span feeds it, which cuts off {span.homes} homes\n"
    }
    assert audit(edits.folder).homes == kotka.summary["homes"]["served"] - span.homes


def test_a_loop_is_reported_and_not_followed_for_ever(kotka, edits):
    onward = first(kotka.coax[kotka.coax["from_id"].isin(kotka.taps["id"])])
    edits.set("coax", into(kotka, onward.from_id).id, from_id=onward.to_id)
    assert "hangs from a loop" in "".join(edits.found("topology").values())


def test_coax_cannot_branch_at_a_tap_or_feed_one_twice(kotka, edits):
    one, two, three = (
        kotka.coax[kotka.coax["from_id"].isin(kotka.taps["id"])].iloc[i] for i in (0, 20, 40)
    )
    edits.set("coax", two.id, from_id=one.from_id)
    edits.set("coax", three.id, to_id=one.to_id)
    found = edits.found("topology")
    assert "takes another splitter" in found[one.from_id]
    assert f"fed by both {one.id} and {three.id}" in found[one.to_id]


@pytest.mark.parametrize(
    ("layer", "field", "words"),
    [
        ("fiber", "onu_id", "has 0 fiber trunks"),
        ("drops", "premise_id", "has no drop"),
        ("headend", "id", "has 0 points"),
    ],
)
def test_a_deleted_feature_is_missed_by_what_needs_it(kotka, edits, layer, field, words):
    feature = first(getattr(kotka, layer))
    edits.delete(layer, feature.id)
    assert words in edits.found("topology")[feature[field]]


def test_deleting_an_onu_or_a_tap_leaves_loose_ends(kotka, edits):
    drop = first(kotka.drops)
    edits.delete("onus", "onu-1")
    edits.delete("taps", drop.tap_id)
    found = edits.found("topology")
    assert "no such ONU" in found["fiber-1"]
    assert "no such tap" in found[drop.id]


def test_a_coupler_turned_round_changes_the_levels_behind_it(kotka, edits):
    coupler = first(kotka.splitters, "type != '2-way splitter'")
    through = first(kotka.coax, f"from_id == '{coupler.id}' and id != '{coupler.branch_id}'")
    edits.set("splitters", coupler.id, branch_id=through.id)
    assert "input_dbmv" in edits.found("record")[through.to_id]
    edits.set("splitters", coupler.id, branch_id=None)
    assert "branch_id must be" in edits.found("topology")[coupler.id]


@pytest.mark.parametrize(
    ("change", "rule", "prefix", "words"),
    [
        ({"rules": {"leg_homes": 20}}, "capacity", "coax", "the limit is 20"),
        ({"rules": {"cascade": 1}}, "capacity", "amp", "amplifier 2 in a row"),
        ({"rules": {"coax_reach_m": 200}}, "capacity", "tap", "m of coax from onu-"),
        ({"rules": {"drop_m": 20}}, "capacity", "drop", "is 20 m"),
        ({"onus": {k: {"capacity": 9} for k in ("small", "large")}}, "capacity", "onu", "holds 9"),
        ({"onus": {k: {"ports": 1} for k in ("small", "large")}}, "capacity", "onu", "1 ports"),
        ({"fiber": {"fibers_per_onu": 25}}, "capacity", "route", "its sheath has 24"),
        ({"signal": {"temperature_c": 90}}, "signal", "tap", "below 12"),
        ({"signal": {"transmit_max_dbmv": 40}}, "signal", "premise", "transmit level"),
        ({"signal": {"tilt_db": 30}}, "signal", "tap", "bottom of the band"),
        ({"amplifier": {"input_min_dbmv": 30}}, "signal", "amp", "below 30"),
        ({"amplifier": {"return_gain_db": 3}}, "signal", "amp", "return gain of 3"),
        ({"power": {"least_volts": {"89": 88}}}, "power", "amp", "below 88"),
        ({"fiber": {"margin_db": 6}}, "signal", "fiber", "optic allows 6.2"),
        ({"construction": {"prices": {"aerial": 30}}}, "cost", "bom.csv", "construction aerial"),
    ],
)
def test_every_limit_and_price_comes_from_the_saved_catalogue(edits, change, rule, prefix, words):
    edits.catalog(**change)
    assert any(
        name.startswith(prefix) and words in text for name, text in edits.found(rule).items()
    )


def test_ports_and_terminals_are_counted(kotka, edits):
    counts = kotka.drops["tap_id"].value_counts()
    house = first(kotka.premises, "homes == 1 and status == 'served'")
    edits.set("taps", counts.idxmax(), ports=2)
    edits.set("premises", house.id, homes=12)
    found = edits.found("capacity")
    assert f"has {counts.max()} drops on 2 ports" in found[counts.idxmax()]
    assert "need a building terminal" in found[house.id]


def test_parts_that_the_catalogue_lacks_are_named_and_raise_no_false_alarm(edits):
    edits.set("coax", "coax-1", cable=".412")
    edits.set("taps", "tap-40", value_db=1.5, pad_db=0.25)
    edits.set("onus", "onu-1", type="huge")
    found = edits.found("data", "signal")
    assert "'.412' is not in the catalogue (.500, .625, .750, .875)" in found["coax-1"]
    assert "value_db 1.5 is not" in found["tap-40"]
    assert "pad_db 0.25 is not" in found["tap-40"]
    assert "'huge'" in found["onu-1"]
    assert "nan" not in "".join(found.values())


def test_a_row_of_nulls_in_every_layer_is_reported(edits):
    layers = [
        "onus",
        "fiber",
        "coax",
        "splitters",
        "amplifiers",
        "taps",
        "drops",
        "premises",
        "routes",
    ]
    for layer in layers:
        frame = edits.read(layer).convert_dtypes()
        frame.loc[0, :] = None
        edits.write(layer, frame)
    found = edits.found("data")
    assert set(found) == {f"{layer} fid 1" for layer in layers}
    assert "ports is empty" in found["taps fid 1"]
    assert "geometry is missing" in found["coax fid 1"]


def test_an_empty_pad_is_no_pad_and_an_empty_level_is_out_of_date(kotka, edits):
    tap = first(kotka.taps, "pad_db == 0")
    edits.set("taps", tap.id, pad_db=None, level_dbmv=None)
    [violation] = geohfc.check(edits.folder)
    assert (violation.feature, violation.rule) == (tap.id, "record")
    assert violation.message.startswith("level_dbmv is empty, recomputed")


def test_a_pasted_feature_repeats_an_id(kotka, edits):
    taps = edits.read("taps")
    edits.write("taps", pd.concat([taps, taps[:1]]))
    assert "repeats the id tap-1" in edits.found("data")[f"taps fid {len(taps) + 1}"]


def test_a_moved_tap_parts_from_its_cables(kotka, edits):
    tap = first(kotka.taps)
    edits.set("taps", tap.id, geometry=translate(tap.geometry, 0, NORTH_20_M))
    found = edits.found("geometry")
    assert found[into(kotka, tap.id).id] == f"ends 20.0 m from {tap.id}\n"
    assert "starts 20.0 m" in found[first(kotka.drops, f"tap_id == '{tap.id}'").id]


def test_a_reshaped_span_is_measured_on_the_ground(kotka, edits):
    span = first(kotka.coax, "length_m > 30")
    start, *_, end = span.geometry.coords
    detour = shapely.LineString([start, (start[0], start[1] + 20 * NORTH_20_M), end])
    edits.set("coax", span.id, geometry=detour)
    found = edits.found("geometry", "signal", "record")
    assert "lies off the routes" in found[span.id]
    assert f"length_m is {span.length_m:g}" in found[span.id]
    assert "below" in "".join(found.values())


def test_routes_must_match_the_cables(kotka, edits):
    route, other = kotka.routes.query("length_m > 30").iloc[0], kotka.routes.iloc[-1]
    edits.set("routes", route.id, geometry=translate(route.geometry, 0, 200 * NORTH_20_M))
    avoid = edits.read("area")[["geometry"]].assign(geometry=[other.geometry.buffer(1e-5)])
    edits.write("avoid", avoid)
    found = edits.found("geometry")
    assert "carries no cable" in found[route.id]
    assert "enters an area to avoid" in found[other.id]
    assert any("lies off the routes" in text for text in found.values())


def test_a_route_put_underground_is_priced_again(kotka, edits):
    # One that crosses no street, since that would need a bore too.
    beside = kotka.routes[kotka.routes.disjoint(kotka.streets.union_all())]
    route = first(beside, "construction == 'aerial' and length_m > 30")
    edits.set("routes", route.id, construction="underground")
    extra = audit(edits.folder).cost - kotka.summary["cost"]["total"]
    assert extra == pytest.approx((59 - 26) * route.length_m, abs=1)


def test_a_crossing_that_is_struck_from_its_layer_is_missed(edits):
    pyogrio.write_dataframe(edits.read("crossings").iloc[1:], edits.file, layer="crossings")
    assert "the plant makes" in edits.found("record")["crossings"]


def test_layers_saved_in_another_crs_and_as_multi_parts_are_still_sound(edits):
    for layer in ("coax", "taps"):
        frame = edits.read(layer).to_crs("EPSG:3067")
        pyogrio.write_dataframe(frame, edits.file, layer=layer, promote_to_multi=True)
    assert geohfc.check(edits.folder) == []


def test_a_changed_or_missing_bill_and_summary_are_violations(edits):
    summary = json.loads((edits.folder / "summary.json").read_text("utf-8"))
    summary["cost"]["total"] -= 500
    (edits.folder / "summary.json").write_text(json.dumps(summary))
    (edits.folder / "bom.csv").unlink()
    found = edits.found("cost")
    assert "(+500)" in found["summary.json"]
    assert "is missing" in found["bom.csv"]


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda e: e.file.unlink(), "has no design.gpkg"),
        (lambda e: e.file.write_bytes(e.file.read_bytes()[:5000]), "cannot read the layer"),
        (lambda e: e.file.write_text("not a database"), "cannot read the layer"),
        (lambda e: (e.folder / "catalog.toml").unlink(), "has no catalog.toml"),
        (lambda e: (e.folder / "catalog.toml").write_text("[rules]\nlegs = 1"), "rules.legs"),
        (lambda e: e.write("taps", e.read("taps").drop(columns="ports")), "no field 'ports'"),
    ],
)
def test_unreadable_input_is_refused_by_name(edits, damage, words):
    damage(edits)
    with pytest.raises(geohfc.InputError, match=words):
        geohfc.check(edits.folder)


@pytest.mark.slow
def test_the_command_exits_1_and_puts_causes_first(kotka, edits):
    sound = run(edits.folder)
    assert sound.exit_code == 0
    assert sound.stdout.startswith("No violations. Recomputed: ")

    # A missing bridger would also leave its further outputs unfed.
    deleted = kotka.amplifiers.query("type == 'line extender'")["id"].tolist()[:3]
    edits.delete("amplifiers", *deleted)
    broken = run(edits.folder)
    assert broken.exit_code == 1
    assert broken.stdout.startswith(f"Topology (3)\n  {deleted[0]}: is missing")
    assert "which --all lists" in broken.stdout
    assert "which --all lists" not in run(edits.folder, "--all").stdout
    listed = json.loads(run(edits.folder, "--json").stdout)["violations"]
    assert (listed[0]["feature"], listed[0]["rule"]) == (deleted[0], "topology")
