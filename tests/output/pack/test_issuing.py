"""The pack as it leaves the office: its two editions, its parts, and what a crew finds in it."""

import re
import sys
from dataclasses import replace

import pandas as pd
import pytest
import shapely

import geohfc
from geohfc import plant as built
from geohfc.analysis import analyse
from geohfc.catalog import load_catalog
from geohfc.cli import main
from geohfc.core.errors import InputError
from geohfc.output.assembly import Setting, assemble
from geohfc.output.headline import BEFORE_AFTER
from geohfc.output.pack import lettering
from geohfc.output.pack.cutover import ALIGN, BUILD, CUT, POWER, RECOVER, cutover
from geohfc.output.pack.features import FITTINGS
from geohfc.output.pack.issue import Issue, Table
from geohfc.output.pack.map_view import View, arrows, shapes_by_pen
from geohfc.output.pack.paper import Paper, Text
from geohfc.output.pack.pdf import write_pack
from geohfc.output.pack.plan import Plan
from geohfc.output.pack.schedules import _by_value
from geohfc.output.pack.symbols import symbol_name
from geohfc.output.pack.tables import Flow
from geohfc.plant.work_orders import noun
from tests.support.drawings import branching_street, pages_in, upgraded_street
from tests.support.plants import CRS, Street, line
from tests.support.pons import SmallPon

FACTS = {"name": "Test", "method": "ew", "seed": 0, "attribution": ""}


def designed(elements, **setting):
    analysis = analyse(built.Plant.of(elements, CRS), load_catalog())
    return assemble(analysis, Setting(background={}, facts=FACTS, **setting))


def printed(design, tmp_path, **issue):
    write_pack(design, tmp_path / "pack.pdf", issue=Issue(**issue))
    return " ".join(pages_in(tmp_path / "pack.pdf"))


def two_areas():
    """onu-1 with a tap and an amplifier, and 2 km on, onu-2 with a tap."""
    street = Street()
    street.home(street.tap(street.amplifier(street.tap(street.onu, 100, 26), 200), 50, 26))
    far = street.add(built.Onu, shapely.Point(2000, 0), type="small")
    street.x[far] = 2000
    street.home(street.tap(far, 100, 23), address="9 Far Lane")
    return street


def test_the_crews_edition_is_the_same_whatever_the_prices(street, tmp_path):
    street.summary["warnings"] = ["A pole costs 987 USD."]
    write_pack(street, tmp_path / "pack.pdf", tmp_path / "crew.pdf")
    office, crew = (" ".join(pages_in(tmp_path / name)) for name in ("pack.pdf", "crew.pdf"))
    assert all(words in office for words in ("PLACEHOLDER PRICES: 100%", "Never priced", "987"))
    assert not re.search(r"USD|cost|price|placeholder|contingency", crew, re.IGNORECASE)
    assert all(words in crew for words in ("Bill of materials", "swap plug-ins", "Approved"))

    def dearer(table):
        money = [name for name in table if re.search("cost|labour|materials", name)]
        return table.assign(**{name: table[name] * 3 + 1 for name in money})

    tables = ("bom", "bom_by_onu", "work_orders", "onus", "premises", "routes", "crossings")
    other = replace(street, **{name: dearer(getattr(street, name)) for name in tables})
    other.summary["cost"] |= {"total": 1234567.0, "to_pass": 7654321.0}
    write_pack(other, None, tmp_path / "dearer.pdf")
    assert (tmp_path / "dearer.pdf").read_bytes() == (tmp_path / "crew.pdf").read_bytes()


@pytest.mark.slow
def test_a_crews_edition_never_outlives_a_change(street, tmp_path):
    def revision():
        return re.search(r"Draft \((\w+)\)", pages_in(tmp_path / "crew.pdf")[0])[1]

    street.save(tmp_path, pack=True)
    saved = revision()
    write_pack(geohfc.load(tmp_path), None, tmp_path / "loaded.pdf")
    assert saved in pages_in(tmp_path / "loaded.pdf")[0]
    (tmp_path / "pack.pdf").unlink()
    taps = street.taps.assign(value_db=20.0)
    taps.to_file(tmp_path / "design.gpkg", layer="taps")
    geohfc.update(tmp_path)
    assert revision() != saved
    street.save(tmp_path)
    assert not (tmp_path / "crew.pdf").exists()


@pytest.mark.slow
def test_the_command_issues_one_area_under_a_title_block(tmp_path, monkeypatch, capsys):
    design = designed(two_areas().plant().elements())
    design.save(tmp_path / "d")
    monkeypatch.chdir(tmp_path)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["geohfc", "pack", "d", *words])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, capsys.readouterr().err

    monkeypatch.setattr("geohfc.cli.collect_seldom_until_exit", lambda: None)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", sys.modules.get("matplotlib.pyplot"))
    titles = ("job=J=7", "revision=B", "date=1 May", "approved=R. Okafor")
    assert run("--only", "onu-2", *(f"--title={one}" for one in titles)) == (0, "")
    pages = pages_in("pack/pack.pdf")
    for number, page in enumerate(pages, start=1):
        assert all(one in page for one in ("J=7", "B (", "1 May", "R. Okafor"))
        assert f"{number} of {len(pages)}" in page
    assert "tap-3" in " ".join(pages)
    assert not re.search("tap-1|tap-2|amp-1", " ".join(pages))
    share = design.bom_by_onu.query("onu_id == 'onu-2'")["cost"].sum()
    assert f"Total {share:,.0f}" in pages[-1]
    for words, message in (
        (["--only", "onu-9"], "There is no ONU 'onu-9'"),
        (["--title", "jobs=1"], "no field 'jobs'"),
        (["--title", "B"], "takes FIELD=TEXT"),
        (["--out", "d"], "which the pack would replace"),
    ):
        code, said = run(*words)
        assert (code, message in said) == (2, True)
    assert pages_in("pack/pack.pdf") == pages


def test_a_phase_has_only_the_sheets_and_areas_with_work(tmp_path):
    elements = two_areas().plant().elements()
    earlier = [replace(e, state="existing") if e.geometry.bounds[0] < 1000 else e for e in elements]
    pack = printed(designed(earlier), tmp_path)
    assert "Map sheets 1 to 1 " in pack
    assert "onu-2 · small" in pack
    assert "tap-1" not in pack
    with pytest.raises(InputError, match="no field"):
        Issue(title={"client": "x"})


def test_each_amplifier_has_its_return_alignment(street, tmp_path):
    one = street.amplifiers.iloc[0]
    figures = (one[f"return_{key}"] for key in ("input_dbmv", "pad_db", "equalizer_db"))
    assert f"amp-1 onu-1 {' '.join(f'{value:.1f}' for value in figures)}" in printed(
        street, tmp_path
    )


def test_a_split_is_built_first_and_then_cut_over_from_the_far_end_outward():
    street = two_areas()
    jobs = (
        ("retire span", "gone"), ("realign amplifier", "amp-1"), ("swap tap", "tap-2"),
        ("swap tap", "tap-1"), ("swap ONU", "onu-1"), ("swap tap", "tap-3"), ("add ONU", "onu-2"),
        ("share power", "tie"),
    )  # fmt: skip
    for action, key in jobs:
        street.add(
            built.WorkOrder, shapely.Point(street.x.get(key, 50), 0), action=action, feature_id=key
        )
    split = pd.DataFrame({"onu_id": ["onu-1", "onu-2"], "split_from": [None, "onu-1"]})
    design = designed(street.plant().elements(), extra_layers={BEFORE_AFTER: split})
    steps = cutover(Plan(design, Issue()))
    assert [(s.stage, s.onu, [o["feature_id"] for o in s.orders], s.homes_off) for s in steps] == [
        (BUILD, "onu-2", ["onu-2"], 0),
        (POWER, "onu-1", ["tie"], 0),
        (CUT, "onu-2", ["tap-3"], 1),
        (CUT, "onu-1", ["onu-1"], 1),
        (CUT, "onu-1", ["tap-1", "tap-2"], 1),
        (ALIGN, "onu-1", ["amp-1"], 0),
        (RECOVER, "onu-1", ["gone"], 0),
    ]


def test_a_power_block_stands_between_two_supplies_and_cuts_neither_from_its_load():
    street = Street()
    middle = street.tap(street.tap(street.onu, 50, 26), 50, 26)
    amplifier = street.amplifier(middle, 200)
    second = built.Supply(id="second", geometry=shapely.Point(100, 0), type=None, at_id=middle)
    elements = [
        replace(one, supply_id="second") if one.id == amplifier else one
        for one in street.plant().elements()
    ]
    fittings = Plan(designed([*elements, second]), Issue()).all(FITTINGS)
    assert [(one["kind"], one["at_id"], one["span_id"]) for one in fittings] == [
        ("inserter", "onu-1", None),
        ("inserter", "tap-2", None),
        ("block", "tap-2", "coax-2"),
    ]


def test_cables_on_one_route_are_drawn_apart_with_arrows_downstream():
    street = Street()
    first = street.tap(street.onu, 100, 26)
    street.tap(street.onu, 200, 26)
    street.add(built.PowerCable, **line(0, 100), from_id=street.onu, to_id=first, cable=".500")
    plan = Plan(designed(street.plant().elements()), Issue())
    shapes = shapes_by_pen(plan, View.fitting(plan.shapes("coax"), (0, 0, 600, 400)))
    one, other, power = *shapes["Coax"], *shapes["Power cable"]
    middle = one.interpolate(0.5, normalized=True)
    assert 2.5 < middle.distance(other) < middle.distance(power) - 2.5
    for head in arrows(shapes["Coax"]):
        assert head.exterior.coords[0][0] == head.bounds[2]
    assert [tie["at_id"] for tie in plan.where("kind", "tie", FITTINGS)] == ["onu-1", "tap-1"]


def test_a_building_with_no_address_is_on_its_sheet_under_its_id(tmp_path):
    design = designed(two_areas().plant().elements())
    write_pack(design, tmp_path / "pack.pdf")
    sheets = " ".join(page for page in pages_in(tmp_path / "pack.pdf") if "when printed" in page)
    assert "premise-1" in sheets
    assert "premise-2" not in sheets


def test_the_bill_lists_parts_by_their_value():
    items = ["pad 10 dB", "pad 2 dB", "equalizer 10.5 dB", "equalizer 9 dB", ".500"]
    bill = pd.DataFrame({"category": ["plug-in"] * 4 + ["coax"], "item": items})
    assert [line.item for line in _by_value(bill)] == [items[n] for n in (3, 2, 1, 0, 4)]


def test_a_splice_has_its_own_symbol_and_word():
    street = Street()
    key = street.splitter(street.onu, 50, "splice")
    plan = Plan(designed(street.plant().elements()), Issue())
    assert symbol_name(plan.get(key), plan.catalog) == "splice"
    assert noun(street.plant().splitters[key]) == "splice"


def test_recabling_is_one_line_in_metres_at_the_orders_cost():
    street = Street()
    street.tap(street.tap(street.onu, 100.25, 26), 50, 20)
    for key, labour in (("coax-1", 802.0), ("coax-2", 2000.01)):
        street.add(
            built.WorkOrder,
            shapely.Point(0, 0),
            action="re-cable span",
            feature_id=key,
            labour=labour,
        )
    bill = street.analysed().bom.query("category == 'labour'")
    assert bill[["item", "unit", "quantity", "cost"]].to_numpy().tolist() == [
        ["re-cable span", "m", 150.25, 2802.01]
    ]


@pytest.mark.parametrize("is_us", [False, True])
def test_no_page_is_started_for_a_heading_or_a_note(is_us):
    paper = Paper(is_us=is_us)
    for count in range(50, 66):
        rows = [["cell"]] * count
        flow = Flow(paper, "Part", columns=1)
        flow.table(Table("First", ["Name"], rows, "A note."))
        flow.table(Table("Second", ["Name"], [["cell " * 1500]]))
        for page in paper.take():
            words = [mark.text for mark in page.marks if isinstance(mark, Text)]
            assert any("cell" in one for one in words)
            assert words[-1] not in ("First", "Second", "Name")


def test_a_schematic_as_tall_as_the_page_starts_under_its_title(tmp_path):
    design = branching_street()
    design.summary["units"] = "us"
    write_pack(design, tmp_path / "pack.pdf")
    pages = [page for page in pages_in(tmp_path / "pack.pdf") if "onu-1 · small" in page]
    assert pages
    assert all(re.search(r"(tap|split|supply)-\d", page) for page in pages)


@pytest.mark.parametrize("name", ["شارع النيل", "中山路"])
def test_arabic_and_chinese_can_be_searched(name, tmp_path, monkeypatch):
    monkeypatch.setattr(lettering, "findSystemFonts", list)
    design = upgraded_street()
    design.premises["address"] = name
    assert set(name.split()) <= set(printed(design, tmp_path).split())


def test_a_pon_has_its_schematic_loss_budgets_and_splice_plan(tmp_path):
    design = assemble(SmallPon().analysed(), Setting(background={}, facts=FACTS))
    design.save_pack(tmp_path, only="cabinet-1", dxf=True)
    crew = " ".join(pages_in(tmp_path / "crew.pdf"))
    assert not re.search(r"ONU|coax|\btap|dBmV|USD", crew)
    assert all(words in crew for words in ("Feeders", "cable-2, 200 m 24f", "1:32"))
    home = design.premises.iloc[0]
    assert f"{home['splices']} {home['connectors']} {home['loss_db']:.1f}" in crew
    assert re.search(r"closure-1 \d+ terminal-3 .* 1 to 8 blue blue to black", crew)
    assert "CABLES-ARROWS" in (tmp_path / "design.dxf").read_text()


def test_the_pack_of_a_difference_has_only_what_changed(tmp_path):
    old = two_areas().plant()
    new = old.changed([replace(old.taps["tap-3"], value_db=20)])
    found = geohfc.diff(*(designed(one.elements()) for one in (old, new)))
    found.save(tmp_path, pack=True, units="us")
    crew = " ".join(pages_in(tmp_path / "crew.pdf"))
    assert re.search(r"change-1 1 tap-3 changed value_db: 23(\.0)? → 20", crew)
    assert "328 ft .500" in crew
    assert not re.search("tap-1|Cost", crew)
    found.save(tmp_path)
    assert not (tmp_path / "crew.pdf").exists()
