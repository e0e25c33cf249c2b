"""What new work keeps in hand, and what stands may use: levels, homes, and sizes of cable."""

from dataclasses import replace

import pytest

from geohfc import InputError, load_catalog
from geohfc.analysis import analyse
from geohfc.brownfield.updating.equipping import pick_parts_again
from geohfc.brownfield.upgrading.legacy_parts import as_built
from geohfc.catalog.limits import level_limits, modulation, rates_mbps
from geohfc.core.progress import Reporter
from geohfc.plant.editor import Editor
from tests.support.plants import Street, figure, said, worked_leg

OLDER, WIDE = {"format": 2}, {"band": "1.8GHz"}


def binds_new_work_alone(street, words):
    assert words in said(street.analysed())
    assert said(street.analysed(OLDER)) == ""
    standing = analyse(as_built(street.plant()), load_catalog())
    assert said(standing, "signal") + said(standing, "capacity") == ""


def test_a_new_port_keeps_the_tolerance_and_its_margin_is_still_to_the_limit():
    street = Street()
    street.home(street.tap(street.onu, 241, 14, return_pad_db=8), drop_m=10)
    binds_new_work_alone(street, "is 12.5 dBmV, and new work must keep 1 dB clear of 12")
    assert figure(street.analysed(), "premise-1", "margin_db") == pytest.approx(0.52, abs=0.01)


def test_a_new_modem_transmits_no_more_than_the_aim():
    street = worked_leg()
    street.elements["tap-2"] = replace(street.elements["tap-2"], return_pad_db=18)
    binds_new_work_alone(street, "transmit level is 51.5 dBmV, and new work must keep 4 dB clear")


def test_the_tolerance_comes_off_a_ceiling_that_is_near_the_aim():
    assert level_limits(load_catalog()).transmit_max == 50
    high_split = level_limits(load_catalog({"band": "high-split"}))
    assert high_split.transmit_max == pytest.approx(49.07, abs=0.01)


@pytest.mark.parametrize(
    "setting", [{"transmit_aim_dbmv": 39}, {"tolerance_db": 8, "transmit_aim_dbmv": "none"}]
)
def test_a_reserve_that_leaves_no_level_is_refused(setting):
    with pytest.raises(InputError, match=f"margins.{next(iter(setting))}"):
        load_catalog({"margins": setting})


def test_the_return_path_is_set_for_unity_gain():
    result = worked_leg().analysed()
    # At 85 MHz and at 5: 350 m of .500 lose 7.98 and 1.82 dB, and the tap 0.68 and 0.6.
    fields = "return_input_dbmv", "return_output_dbmv", "return_pad_db", "return_equalizer_db"
    assert [figure(result, "amp-1", one) for one in fields] == pytest.approx(
        [8, 16.66, 15, 6], abs=0.03
    )
    assert "return equalizer" not in " ".join(worked_leg().analysed(OLDER).bom["item"])


def test_above_1218_mhz_modems_need_what_docsis_4_asks():
    street = Street()
    street.home(street.tap(street.amplifier(street.onu, 250), 100, 20))
    assert figure(street.analysed(OLDER, WIDE), "premise-1", "qam") == 4096
    # Its MER is 43.8 dB, and its level is below the 0 dBmV at which 41 dB would do.
    assert figure(street.analysed(WIDE), "premise-1", "qam") == 2048
    wide, older = load_catalog(WIDE), load_catalog(OLDER, WIDE)
    needs = [modulation(one, in_block=False) for one in (wide, older)]
    assert [(one.qam, one.cnr_db) for one in needs] == [(2048, 40), (4096, 41)]
    assert rates_mbps(wide)[0] == pytest.approx(rates_mbps(older)[0] * 11 / 12)
    densest = street.analysed(WIDE, {"noise": {"extended_qam": 4096}})
    assert "premise-1: MER for 4096-QAM is 43.8 dB, 0.2 dB below 44" in said(densest)


def test_a_plan_leaves_room_on_its_legs_and_its_onu():
    street = Street()
    for homes in (100, 101):
        tap = street.tap(street.onu, 100, 23, 2, terminal=True, simulator_db=3, return_pad_db=4)
        street.home(tap, 10, homes, riser_m=50, block_amplifier="43 dB block amplifier")
    binds_new_work_alone(street, "coax-2: its leg has 101 homes; a plan may have 100")
    found = said(street.analysed())
    assert "onu-1: has 201 homes; a plan may have 200" in found
    assert "coax-1" not in found


def test_a_leg_has_two_sizes_of_new_cable():
    street = worked_leg()
    street.elements["coax-2"] = replace(street.elements["coax-2"], cable=".625")
    assert said(street.analysed()) == ""
    street.elements["coax-1"] = replace(street.elements["coax-1"], cable=".750")
    binds_new_work_alone(street, "coax-1: its leg has 3 sizes of new cable (.500, .625, .750)")


@pytest.mark.slow
def test_picking_parts_again_takes_a_third_size_off_a_leg():
    street = worked_leg()
    for key, cable in (("coax-1", ".750"), ("coax-2", ".625")):
        street.elements[key] = replace(street.elements[key], cable=cable)
    before = street.analysed()
    pick_parts_again(editor := Editor(before.plant, before.catalog), Reporter())
    assert "3 sizes" in said(before)
    assert said(analyse(editor.plant(), before.catalog)) == ""
