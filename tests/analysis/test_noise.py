import pytest

from geohfc.analysis.noise import combined_db, noise_dbmv, thermal_cnr_db
from geohfc.catalog import load_catalog
from geohfc.catalog.limits import band_advice, most_homes_by_traffic, rates_mbps
from tests.support.plants import Street, figure, said


@pytest.mark.parametrize(
    ("ratios", "sum_db"), [((62.05, 56.78, 56.99, 65.14), 52.99), ((52.99, 55, 49.86), 47.33)]
)
def test_ratios_add_as_in_the_examples_of_scte_270(ratios, sum_db):
    assert combined_db(*ratios) == pytest.approx(sum_db, abs=0.01)


def test_thermal_noise_of_the_line_extender():
    assert thermal_cnr_db(11, 9) == pytest.approx(59.4, abs=0.05)


def test_upstream_noise_funnels_as_in_the_example_of_scte_183():
    assert noise_dbmv(35e6, [10] * 32) == pytest.approx(-24.6, abs=0.15)


@pytest.mark.parametrize(
    ("link", "mers"),
    [("remote-phy", [45.0, 43.8, 42.9, 42.1]), ("analog", [41.5, 40.9, 40.4, 39.9])],
)
def test_mer_falls_along_a_cascade(link, mers):
    street = Street()
    actives = [street.onu]
    for _ in range(3):
        actives.append(street.amplifier(actives[-1], 300))
    street.home(street.tap(actives[-1], 100, 26, return_pad_db=2))
    result = street.analysed({"onus": {"small": {"link": link}}})
    assert [round(figure(result, active, "mer_db"), 1) for active in actives] == mers
    assert figure(result, "premise-1", "qam") == (4096 if link == "remote-phy" else 2048)
    assert ("MER for 4096-QAM is 39.9 dB" in said(result)) == (link == "analog")
    # Four stages of 10 dB, in 6.4 MHz, against 8 dBmV.
    assert figure(result, "onu-1", "upstream_cnr_db") == pytest.approx(8 + 41.12, abs=0.01)


def test_192_mhz_carries_the_published_rate():
    assert load_catalog().traffic.down_mbps((258, 450), 4096) == pytest.approx(1850, abs=1)


def test_traffic_limits_an_onu_and_names_the_split_that_would_do():
    sub = load_catalog({"band": "sub-split"})
    assert rates_mbps(sub)[1] == 27 * 7.5
    assert most_homes_by_traffic(sub) == (202.5 - 120) / 0.5 / 0.5
    street = Street("large")
    street.home(street.tap(street.onu, 100, 23, terminal=True), homes=331)
    assert 'enough for 330. With band = "mid-split"' in said(street.analysed(sub), "capacity")


@pytest.mark.parametrize(("tier", "words"), [(1000, "high-split"), (2000, "No band plan")])
def test_where_no_size_would_do_the_advice_says_what_would(tier, words):
    catalog = load_catalog({"traffic": {"tier_up_mbps": tier}})
    assert most_homes_by_traffic(catalog) == 0
    assert words in band_advice(catalog)
