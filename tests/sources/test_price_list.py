import openpyxl
import pytest

from geohfc import InputError
from geohfc.catalog import load_catalog
from geohfc.catalog.reading import parse_settings
from geohfc.core.progress import Reporter
from geohfc.output.price_list import write_price_list
from geohfc.scenarios.scenario_file import read_study
from geohfc.sources.price_list import priced_catalog
from tests.catalog.test_placeholders import AERIAL, POUNDS, own


@pytest.fixture
def read(tmp_path):
    def read(text, *sources, encoding="utf-8", report=None):
        (tmp_path / "prices.csv").write_text(text, encoding)
        return priced_catalog(sources, tmp_path / "prices.csv", report or Reporter())

    return read


@pytest.mark.parametrize("name", ["prices.csv", "prices.xlsx"])
def test_a_list_that_comes_back_unchanged_changes_nothing(name, tmp_path):
    numbers = {"sites.pole": "=1+1", 'cables.".500".price': "0042"}
    mine = load_catalog(POUNDS, {"part_numbers": numbers}, parse_settings(["sites.pole=2000"]))
    write_price_list(mine, path := tmp_path / name)
    assert priced_catalog(None, path, report := Reporter()) == mine
    assert report.warnings == []
    assert priced_catalog({"sites": {"pedestal": 99}}, path, report).sites.pedestal == 99
    with pytest.raises(InputError, match="may hold your prices"):
        write_price_list(mine, path)


def test_a_workbook_filled_in_pounds_keeps_the_rest_as_placeholders(tmp_path):
    write_price_list(load_catalog(), path := tmp_path / "prices.xlsx")
    book = openpyxl.load_workbook(path)
    rows = {row[0].value: row for row in book.active.iter_rows(min_row=2)}
    for row in rows.values():
        row[4].value = "GBP"
    rows[AERIAL][3].value, rows[AERIAL][7].value = 21.125, 0.8
    rows["sites.pole"][6].value = None
    book.create_sheet("Notes").append(["Quoted in May"])
    book.save(path)
    mine = priced_catalog(None, path, report := Reporter())
    assert own(mine) == {AERIAL, "sites.pole"}
    assert (mine.currency, mine.construction.prices["aerial"]) == ("GBP", 21.125)
    assert (mine.sites.pole, mine.sites.pedestal) == (2500, 280)
    assert "taken as placeholders" in report.warnings[0]


def test_a_workbook_of_text_with_decimal_commas(tmp_path):
    book = openpyxl.Workbook()
    rows = "key price", "sites.pole 1.950", f"{AERIAL} 21,5", "sites.pedestal n/a", "Total 9"
    for row in rows:
        book.active.append(row.split())
    book.save(path := tmp_path / "prices.xlsx")
    sites = priced_catalog(None, path, report := Reporter()).sites
    assert (sites.pole, sites.pedestal) == (1950, 350)
    assert ["sites.pedestal keeps" in one for one in report.warnings] == [True]


def test_a_european_csv_with_a_title_and_prices_by_the_foot(read):
    text = (
        "Tarif 2026\n\nKey;Unit;Price;Part number\n"
        "onus.large.price;each;11.500 €;Nœud-4\nCABLES..500.price;ft;1,50;\nsites.pole;;;P9\n"
    )
    mine = read(text, parse_settings(["onus.small.price=1"]), encoding="cp1252")
    assert (mine.currency, [one.price for one in mine.onus]) == ("EUR", [1, 11500])
    assert mine.cables[0].price == pytest.approx(1.5 / 0.3048)
    assert mine.part_numbers == {"onus.large.price": "Nœud-4", "sites.pole": "P9"}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("sites.pole,2.500,,", "row 2: price: '2.500' could have decimals or thousands"),
        ("sites.pole,TBC,,", "'TBC' is not a number"),
        ("sites.pole,-5,,", "'-5' is not a number of 0 or more"),
        ("sites.pole,2,500,,each", "5 fields"),
        ("sites.pol,5,,", "Did you mean sites.pole?"),
        ("onus.micro.price,5,,", "A new part needs its other figures"),
        ("sites.pole,5,,\nsites.pole,6,,", "row 3: sites.pole has another price"),
        ("sites.pole,5,GBP,\nsites.pedestal,6,EUR,", "in EUR, but the catalogue is in GBP"),
        ("sites.pole,£5,USD,", "Make them agree"),
        ("sites.pole,5,,m", "must be each, not 'm'"),
    ],
)
def test_a_doubtful_row_is_refused(read, rows, message):
    with pytest.raises(InputError) as caught:
        read(f"key,price,currency,unit\n{rows}\n")
    assert message in str(caught.value)


def test_a_scenario_lays_its_list_over_the_bases(tmp_path):
    (tmp_path / "a.csv").write_text("key,price\nsites.pole,1\nsites.pedestal,2\n")
    (tmp_path / "b.csv").write_text("key,price\nsites.pole,3\n")
    (tmp_path / "s.toml").write_text(
        'format = 1\narea.sample = "kotka"\nbase.prices = "a.csv"\n'
        '[[scenario]]\nname = "Dear"\nprices = "b.csv"\n'
    )
    sites = read_study(tmp_path / "s.toml").scenarios[0].catalog.sites
    assert (sites.pole, sites.pedestal) == (3, 2)
