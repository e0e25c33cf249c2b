"""A small PON, against figures that are worked out in the comments."""

import random

import pytest
import shapely

from geohfc import plant as built
from geohfc.analysis.branches import Branches
from geohfc.analysis.splices import splice_rows
from geohfc.appraisal.phasing.phases import phase_designs, phased
from geohfc.output.setting import Setting
from tests.support.plants import figure, said
from tests.support.pons import SmallPon

HOUSE, BLOCK = "premise-9", "premise-10"


@pytest.fixture(scope="module")
def worked():
    return SmallPon().analysed()


def figures(analysis, element, fields):
    return [figure(analysis, element, field) for field in fields.split()]


def bought(analysis):
    return analysis.bom.groupby("item")["quantity"].sum().to_dict()


def test_the_loss_budget(worked):
    assert said(worked) == ""
    # The last house: 2,400 m of cable and 5% is 2,520. Slack is 30 m at the cabinet and at the
    # closure, and 15 at each of two terminals. With a drop of 30 that is 2,640 m.
    # Spliced at the headend, into and out of the cabinet, and at its terminal: 0.4 dB.
    # Five connectors lose 1.5 and the splitter 17.5, so 19.4 dB is fixed.
    # Up, at 1270 nm: 19.4 + 2.64 x 0.47 = 20.64. Down, at 1577 nm: 19.4 + 2.64 x 0.40 = 20.46.
    # N1 allows 29 less 2 in hand, which leaves 6.36.
    fields = "fiber_m split splices connectors loss_db loss_up_db loss_down_db margin_db"
    house = [2640, 32, 4, 5, 20.64, 20.64, 20.46, 6.36]
    assert figures(worked, HOUSE, fields) == pytest.approx(house, abs=0.005)
    # The furthest flat: 2,350 x 1.05 + 30 + 30 + 15, a lead-in of 20 and a riser of 40 is 2,602.5.
    # It is also spliced at the closure and at the entry, so 19.6 is fixed: 20.82 up, 20.64 down.
    block = [2602.5, 32, 6, 5, 20.82, 20.82, 20.64, 6.18]
    assert figures(worked, BLOCK, fields) == pytest.approx(block, abs=0.005)


def test_the_splice_plan(worked):
    # One sheath of 24 runs from the cabinet to terminal-2, which takes fibers 1 to 8. Terminal-1
    # takes 9 to 12, the rest of the blue tube. The block's 13 to 20 are the orange tube's first
    # eight, and only they are cut in the closure. One feeder fiber serves all 20 at 1:32.
    rows = splice_rows(worked.joints, worked.catalog)
    assert rows.groupby("closure_id").size().to_dict() == {
        "headend-1": 1, "cabinet-1": 1 + 20, "closure-1": 8,
        "terminal-1": 4, "terminal-2": 8, "terminal-3": 8, BLOCK: 8,
    }  # fmt: skip
    at = dict(list(rows.drop(columns="closure_id").groupby(rows["closure_id"])))
    colours = ["blue", "orange", "green", "brown", "slate", "white", "red", "black"]
    assert at["closure-1"].to_numpy().tolist() == [
        ["terminal-3", "24-fiber from cable-2", 13 + n, "orange", colour,
         "12-fiber from cable-5", 1 + n, "blue", colour, "new"]
        for n, colour in enumerate(colours)
    ]  # fmt: skip
    assert at["terminal-1"]["in_colour"].tolist() == ["yellow", "violet", "rose", "aqua"]
    assert at["terminal-2"]["in_fiber"].tolist() == list(range(1, 9))
    assert worked.tables["cables"]["fibers_used"].tolist() == [1, 20, 12, 8, 8]
    assert figures(worked, "closure-1", "splices type") == [8, "48-splice closure"]


def test_the_bill(worked):
    # 12-fiber: 2,150 x 1.05 + 30 + 15. 24-fiber: 400 x 1.05 + 30 + 15 + 15. Inside: 8 x 40 / 2.
    # Half of 17 homes subscribe, and fit on one splitter.
    expected = {
        "12-fiber": 2302.5, "24-fiber": 480, "fiber splice": 58, "48-splice closure": 1,
        "144-fiber cabinet": 1, "1:32": 1, "OLT port, XGS-PON N1": 1, "sheath opening": 3,
        "entry terminal": 1, "inside fiber": 160, "ONT, XGS-PON N1": 17, "aerial": 2550,
    }  # fmt: skip
    assert {item: bought(worked).get(item) for item in expected} == expected
    homes = [one.homes for one in worked.plant.premises.values()]
    assert worked.tables["premises"]["cost_per_home"] @ homes == pytest.approx(worked.cost, abs=1)
    assert figure(worked, "cabinet-1", "cost") == pytest.approx(worked.cost, abs=1)


def test_the_business_case_has_the_bill_and_the_ports_power(worked):
    stake, bill = Branches.of(worked).stake, worked.bom
    to_pass = bill["cost"][~bill["category"].isin(built.DROP_CATEGORIES)].sum()
    assert stake.build == pytest.approx(to_pass)
    assert stake.electronics == 2000
    assert stake.load_va * worked.catalog.finance.watts_per_va == pytest.approx(15)


@pytest.mark.parametrize(("take_rate", "ports"), [(0.2, 1), (0.5, 2), (1, 3)])
def test_splitters_and_ports_follow_the_take_rate(take_rate, ports):
    pon = SmallPon()
    pon.change("cabinet-1", split=8)
    analysis = pon.analysed({"rules": {"take_rate": take_rate}})
    assert bought(analysis)["1:8"] == bought(analysis)["OLT port, XGS-PON N1"] == ports
    assert figure(analysis, "cable-1", "fibers_used") == 3


def test_a_cascade_needs_fewer_fibers_and_loses_more():
    pon = SmallPon()
    pon.change("cabinet-1", split=8)
    for number in (1, 2, 3):
        pon.change(f"terminal-{number}", split=4)
    analysis = pon.analysed()
    assert said(analysis) == ""
    assert analysis.tables["cables"]["fibers_used"].tolist() == [1, 5, 3, 2, 2]
    # 10.8 + 7.2 is half a dB more than 17.5.
    assert figures(analysis, HOUSE, "split loss_db") == pytest.approx([32, 21.14], abs=0.005)
    assert (bought(analysis)["1:8"], bought(analysis)["1:4"]) == (1, 5)


def test_a_sheath_is_cut_where_its_reel_would_end():
    pon = SmallPon()
    pon.change("cable-2", length_m=6950)
    analysis = pon.analysed()
    assert figure(analysis, "closure-1", "splices") == 20
    assert figure(analysis, HOUSE, "splices") == 5


def test_a_terminal_added_to_plant_that_stands_pays_for_itself_alone():
    pon = SmallPon()
    for key in list(pon.elements):
        pon.change(key, state=built.EXISTING)
    before = pon.analysed()
    assert before.cost == 0
    pon.home(pon.terminal("closure-1", (2200, -100), 12, ports=2), 30)
    after = pon.analysed()
    assert said(after) == ""
    # Two fibers, at the cabinet, the closure and the terminal.
    assert (bought(after)["fiber splice"], bought(after)["reopen closure"]) == (6, 1)
    assert "1:32" not in bought(after)
    assert {one for one in after.joints if one.state != built.NEW} == set(before.joints)


def test_phases_go_by_cabinet_and_add_up():
    pon = SmallPon()
    second = pon.fed(built.Cabinet, "headend-1", (0, 900), 12, type="144-fiber cabinet", split=32)
    pon.home(pon.terminal(second, (0, 950), 12, ports=2), 30)
    whole = pon.analysed({"finance": {"revenue_per_month": 2000}})
    branches = Branches.of(whole)
    plant = phased(whole, branches, [branches.stake.build - 1000]).plant
    assert {one.phase for one in plant.cabinets.values()} == {1, 2}
    phases = phase_designs(plant, whole.catalog, Setting(background={}, facts={})).values()
    assert sum(len(one.violations) for one in phases) == 0
    assert sum(one.summary["cost"]["total"] for one in phases) == pytest.approx(whole.cost, abs=1)


def test_a_branch_that_is_built_first_is_still_the_one_that_is_spliced(worked):
    assert figure(worked, "closure-1", "express_id") == "cable-3"
    pon = SmallPon()
    pon.change("cable-5", fibers=24)
    for key in ("cable-3", "cable-4", "terminal-1", "terminal-2"):
        del pon.elements[key]
    assert figure(pon.analysed(), "closure-1", "splices") == 0
    pon.change("closure-1", express_id="cable-3", phase=1)
    assert figure(pon.analysed(), "closure-1", "splices") == 8


@pytest.mark.parametrize(
    ("key", "fields", "complaint"),
    [
        ("cabinet-1", {"split": 4}, "premise-1: loses only 10.1 dB; XGS-PON N1 needs 14"),
        ("cabinet-1", {"split": 64}, "is split 64 ways; the limit is 32"),
        ("cabinet-1", {"split": 5}, "cabinet-1: split 5 is not in the catalogue"),
        ("cable-1", {"length_m": 16000}, "loses 27.5 dB at 1270 nm; XGS-PON N1 allows 29, less"),
        ("cable-1", {"length_m": 19000}, "is 20,490 m of fiber from the OLT"),
        ("cable-1", {"length_m": 7001}, "cable-1: is 7,001 m long, and a reel has 7,000"),
        ("cable-2", {"fibers": 12}, "cable-2: has 12 fibers, and needs 20"),
        ("cable-3", {"fibers": 12}, "cable-3: has 12 fibers, and needs 12, or 15 with spares"),
        ("cable-4", {"fibers": 12}, "terminal-1: cable-3 and cable-4 differ in size"),
        ("cable-4", {"fibers": 13}, "cable-4: fibers 13 is not in the catalogue"),
        ("cable-3", {"from_id": "gone"}, "terminal-1: no cable feeds it, which cuts off 9 homes"),
        ("cable-3", {"from_id": "terminal-2"}, "hangs from a loop of cable, which cuts off 9"),
        ("cable-5", {"to_id": "terminal-2"}, "terminal-2: is fed by both cable-4 and cable-5"),
        ("cable-5", {"from_id": "terminal-1"}, "terminal-1: feeds cable-4, cable-5; that takes a"),
        ("cable-5", {"from_id": "headend-1"}, "terminal-3: has no cabinet before it"),
        ("cable-1", {"to_id": "headend-1"}, "cable-1: runs into headend-1"),
        ("drop-4", {"terminal_id": "terminal-1"}, "has 4 drops on 4 ports, and 1 must be spare"),
        ("drop-10", {"cable": "fiber drop"}, "premise-10 needs 8 fibers; 'fiber drop' has 1"),
        ("drop-1", {"length_m": 101}, "drop-1: is 101.0 m long; the limit is 100 m"),
        ("terminal-3", {"block": False}, "has 8 homes, so terminal-3 must be for blocks"),
        ("terminal-1", {"ports": 6}, "ports is 6, and '4-port terminal' has 4"),
        ("terminal-1", {"geometry": shapely.Point(2310, 0)}, "cable-3: ends 10.0 m from"),
    ],
)
def test_each_fault_is_named(key, fields, complaint):
    pon = SmallPon()
    pon.change(key, **fields)
    assert complaint in said(pon.analysed())


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"pon": {"spread_m": 100}}, "cabinet-1: its homes' fibers differ by 120 m"),
        (
            {"pon": {"optics": "GPON B+"}, "traffic": {"tier_up_mbps": 1100}},
            "Mbit/s up, and GPON B+ carries 1,100",
        ),
        ({"technology": "hfc"}, "cabinet-1: has no place in an HFC network"),
    ],
)
def test_the_catalogues_limits_are_held(settings, complaint):
    assert complaint in said(SmallPon().analysed(settings))


@pytest.mark.parametrize("seed", range(8))
def test_any_tangle_is_analysed_and_only_lit_homes_count(seed):
    pon, dice = SmallPon(), random.Random(seed)
    pon.fed(built.Cabinet, "headend-1", (0, 50), 12, type=None, split=None)
    plant = pon.plant()
    places = [None, *plant.headend, *plant.cabinets, *plant.closures, *plant.terminals]
    for key in dice.sample(list(plant.cables), 3):
        pon.change(key, **{dice.choice(["from_id", "to_id"]): dice.choice(places)})
    pon.change(dice.choice(list(plant.cables)), fibers=dice.choice([None, 0, -1]))
    pon.change(dice.choice(list(plant.terminals)), ports=None, split=dice.choice([0, 1, 4]))
    pon.change(dice.choice(list(plant.premises)), homes=None)
    del pon.elements[dice.choice(list(pon.elements))]
    analysis = pon.analysed()
    premises = analysis.tables["premises"].reindex(columns=["status", "fiber_m"])
    assert analysis.violations
    assert ((premises["status"] == built.SERVED) == premises["fiber_m"].notna()).all()
