"""Expected figures are worked by hand from the default catalogue."""

from dataclasses import replace

import pytest

from geohfc.analysis.losses import loss_at
from geohfc.catalog import format_1_rules, load_catalog
from geohfc.catalog.limits import transmit_window_dbmv
from tests.support.plants import Street, figure, said, worked_leg

EXACT = {"margins": {"tolerance_db": 0}}


def near(value):
    return pytest.approx(value, abs=0.01)


def test_the_worked_leg_has_the_levels_of_the_manual():
    result = worked_leg().analysed()
    assert said(result) == ""
    assert figure(result, "tap-1", "input_dbmv") == near(50 - 9.28)
    assert figure(result, "amp-1", "input_dbmv") == near(50 - 9.28 - 1.0 - 23.2)
    assert figure(result, "tap-2", "level_dbmv") == near(49 - 18.56 - 14)
    assert figure(result, "premise-2", "modem_dbmv") == near(16.44 - 7.146 - 8.4)
    assert figure(result, "premise-2", "modem_hot_dbmv") == near(0.894 - 0.05 * (18.56 + 7.146))


def test_a_loss_table_is_read_in_the_root_of_frequency_and_past_its_ends():
    table = {100: 1.0, 400: 3.0}
    assert [loss_at(table, mhz) for mhz in (100, 225, 400, 900, 1)] == [1, 2, 3, 5, 0]


def test_a_port_that_passes_at_twenty_degrees_fails_on_a_hot_day():
    street = Street()
    street.home(street.tap(street.onu, 255, 14, return_pad_db=12), drop_m=10)
    assert figure(street.analysed(), "tap-1", "level_dbmv") == near(12.34)
    assert "port at the top of the band is 11.2 dBmV" in said(street.analysed())
    assert said(street.analysed({"margins": "none"})) == ""


def test_a_quiet_modem_is_a_violation_that_a_return_pad_mends():
    street = worked_leg()
    padded = figure(street.analysed(), "premise-2", "transmit_dbmv")
    street.elements["tap-2"] = replace(street.elements["tap-2"], return_pad_db=0)
    bare = street.analysed()
    assert figure(bare, "premise-2", "transmit_dbmv") == near(padded - 12)
    assert figure(bare, "premise-2", "modem_dbmv") == near(0.894)
    assert "premise-2: modem's transmit level is 32.7 dBmV, 5.3 dB below 38" in said(bare)


@pytest.mark.parametrize(("band", "ceiling"), [("mid-split", 54.0), ("high-split", 50.1)])
def test_the_transmit_ceiling_follows_from_the_width_of_the_upstream_band(band, ceiling):
    window = transmit_window_dbmv(load_catalog({"band": band}))
    assert window == (38, pytest.approx(ceiling, abs=0.05))


def test_tilt_at_the_modem_is_limited_and_a_cable_simulator_mends_it():
    street = Street()
    street.home(tap := street.tap(street.onu, 0, 26), drop_m=5)
    assert "tilt at the modem is 12.7 dB" in said(street.analysed())
    street.elements[tap] = replace(street.elements[tap], simulator_db=6)
    assert said(street.analysed()) == ""


def test_the_qam_order_sets_the_least_level():
    street = Street()
    street.home(street.tap(street.onu, 240, 14, return_pad_db=12, equalizer_db=4), drop_m=45)
    assert "modem at the top of the band is -7.0 dBmV, 1.0 dB below -6" in said(street.analysed())
    assert figure(street.analysed(), "premise-1", "qam") == 2048
    assert "top of the band" not in said(street.analysed({"noise": {"qam": 2048}}, EXACT))


def test_each_output_of_a_bridger_has_the_full_level_and_a_line_extender_has_one():
    street = Street()
    bridger = street.amplifier(street.onu, 300, type="mini-bridger")
    taps = [street.tap(bridger, 100, 23) for _ in range(2)]
    assert [figure(street.analysed(), tap, "input_dbmv") for tap in taps] == [near(39.72)] * 2
    street.elements[bridger] = replace(street.elements[bridger], type=None)
    assert "that takes another splitter" in said(street.analysed(), "topology")


def test_a_three_way_splitter_has_two_branches_and_an_in_line_equalizer_none():
    street = Street()
    splitter = street.splitter(street.onu, 0, "3-way splitter", branch_id="coax-3 + coax-4")
    taps = [street.tap(splitter, 0, 23) for _ in range(2)]
    equalizer = street.splitter(splitter, 0, "8 dB in-line equalizer")
    taps.append(street.tap(equalizer, 0, 23))
    result = street.analysed()
    assert [figure(result, tap, "input_dbmv") for tap in taps] == [near(44.9), near(41), near(39.7)]
    assert said(result, "topology") == ""
    street.elements[splitter] = replace(street.elements[splitter], branch_id="coax-3")
    assert "branch_id must be all but one of coax-2, coax-3, coax-4" in said(street.analysed())


def test_an_amplifier_is_set_up_with_values_that_can_be_bought():
    result = worked_leg().analysed()
    settings = [figure(result, "amp-1", f) for f in ("pad_db", "interstage_pad_db", "equalizer_db")]
    assert settings == [3, 0, 24]
    old = worked_leg().analysed(format_1_rules())
    assert figure(old, "amp-1", "pad_db") == near(16.52 + 38 - 49)


def test_a_starved_amplifier_passes_its_shortfall_on():
    street = Street()
    street.tap(street.amplifier(street.onu, 500), 0, 26)
    result = street.analysed()
    assert figure(result, "tap-1", "input_dbmv") == near(50 - 46.4 + 38)
    assert "amp-1: input at the top of the band is 1.3 dBmV" in said(result)
    assert figure(result, "amp-1", "ccn_db") < 48


def test_a_part_that_cannot_carry_the_band_is_named():
    old = {"amplifier": {"top_mhz": 1218, "split_mhz": 85}}
    assert said(worked_leg().analysed(old)) == ""
    words = "amp-1: 'line extender' cannot carry 204 MHz upstream"
    assert words in said(worked_leg().analysed(old, {"band": "high-split"}))


def test_a_block_is_designed_to_its_worst_flat():
    street = Street()
    tap = street.tap(street.onu, 100, 23, ports=2, terminal=True, simulator_db=3, return_pad_db=4)
    block = street.home(tap, drop_m=10, homes=125, riser_m=50, state="existing")
    passive = street.analysed()
    loss = 8.9 + 8.9 + 14.3 + 16.14 / 2 + 3.6
    assert figure(passive, block, "inside_db") == near(loss)
    assert "modem at the top of the band is -32.0 dBmV" in said(passive)
    assert "transmit level" in said(passive)

    street.elements[block] = replace(
        street.elements[block], block_amplifier="43 dB block amplifier"
    )
    amplified = street.analysed()
    assert said(amplified) == ""
    assert figure(amplified, block, "inside_gain_db") == near(loss - 8.4)
    assert figure(amplified, block, "mer_db") < figure(passive, block, "mer_db") - 1


def test_the_nearest_flat_of_a_block_must_not_be_overdriven():
    street = Street()
    tap = street.tap(street.onu, 50, 20, ports=2, terminal=True, return_pad_db=8)
    street.home(tap, drop_m=10, homes=125, riser_m=50, block_amplifier="43 dB block amplifier")
    result = street.analysed()
    assert figure(result, "premise-1", "modem_dbmv") < 15
    assert "dB above 15" in said(result)
