import itertools
import math
import re
import sys

import numpy as np
import pdfplumber
import pytest
import shapely
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

import geohfc
from geohfc.core.errors import InputError, MissingExtraError
from geohfc.output.assembly import Setting
from geohfc.output.folder import check_destination
from geohfc.output.pack import lettering
from geohfc.output.pack.labels import Labeller
from geohfc.output.pack.pdf import write_pack
from tests.support.drawings import (
    bare_ground,
    branching_street,
    crowded_street,
    damaged_street,
    upgraded_street,
)


def pages_of(design, tmp_path):
    write_pack(design, tmp_path / "pack.pdf")
    with pdfplumber.open(tmp_path / "pack.pdf") as pdf:
        for page in pdf.pages:
            page.objects  # noqa: B018 (read while the file is open)
        return pdf.pages


def text(*pages):
    return " ".join("".join(char["text"] for char in page.chars) for page in pages)


def sheets(pages):
    return [page for page in pages if "when printed at" in text(page)]


def test_the_pack_has_every_part_with_the_designs_figures(street, tmp_path):
    pages = pages_of(street, tmp_path)
    cover, amplifier = text(pages[0]), street.amplifiers.iloc[0]
    assert f"NOT FOR CONSTRUCTION: {len(street.violations)} violations" in cover
    assert "likely 20 to 35" in cover
    assert f"{street.summary['cost']['total']:,.0f} USD" in cover
    orders = next(page for page in pages if "Done" in text(page))
    assert "swap plug-insamp-1" in text(orders)
    assert "onu-1kept1 → 25" in text(orders)
    drawn = text(*sheets(pages))
    for label in ("High Street", "250 m .500", "tap-1  RP2", "site-2", "order-1", "(24)"):
        assert label in drawn
    tables = text(next(page for page in pages if "Powering: loads" in text(page)))
    levels = [amplifier[key] for key in ("input_dbmv", "pad_db", "equalizer_db")]
    assert "".join(f"{level:.1f}" for level in levels) in tables
    assert f"{amplifier['load_va']:.0f}{amplifier['volts']:.1f}" in tables
    assert "Fiber schedule" in text(pages[-3])
    assert f"Total{street.bom['cost'].sum():,.0f}" in text(pages[-1])
    for page in pages:
        assert not page.images
        colours = [one.get("non_stroking_color") or 0 for one in (*page.chars, *page.curves)]
        assert all(np.ptp(colour) == 0 for colour in colours)


@pytest.mark.parametrize(("units", "bar", "metres"), [("metric", " m", 1), ("us", " ft", 0.3048)])
def test_a_sheet_is_at_the_scale_that_it_states(street, tmp_path, units, bar, metres):
    street.summary["units"] = units
    pages = sheets(pages_of(street, tmp_path))
    stated = pages[0].search(r"Scale 1:([\d,]+)")[0]["groups"][0]
    # The one building is 10 m square, and the only shape with its fill.
    fills = (shape for page in pages for shape in (*page.curves, *page.rects))
    building = min(
        (one for one in fills if one["non_stroking_color"] in (0.95, (0.95,))),
        key=lambda one: one["x0"],
    )
    side = math.dist(*building["pts"][:2])
    assert side / 72 * 0.0254 * int(stated.replace(",", "")) == pytest.approx(10, rel=0.002)
    assert f"{250 / metres:.0f}{bar} .500" in text(*pages)


def test_a_long_and_branching_leg_is_all_on_its_schematic_with_no_text_on_text(tmp_path):
    design = branching_street()
    pages = pages_of(design, tmp_path)
    schematic = [page for page in pages if text(page).count("onu-1  ·  small")]
    words = [word["text"] for page in schematic for word in page.extract_words()]
    assert set(design.taps["id"]) | set(design.splitters["id"]) <= set(words)
    assert "from" in words
    assert all(name in text(*sheets(pages)) for name in design.taps["id"])
    for page in (*schematic, *sheets(pages)):
        boxes = [
            shapely.box(c["x0"], c["top"], c["x1"], c["bottom"])
            for c in page.chars
            if c["text"] != " "
        ]
        boxes = shapely.buffer(boxes, -0.7)
        one, other = shapely.STRtree(boxes).query(boxes, "intersects")
        assert (one == other).all()


def test_labels_take_free_paper_until_there_is_none():
    nothing, mark = np.empty(0, dtype=object), shapely.Point(100, 100).buffer(3)
    labeller = Labeller((0, 0, 200, 200), nothing, nothing, np.array([mark]))
    slope = shapely.LineString([(190, 170), (10, 20)])
    places = [labeller.along(slope, 40, 7, (2, 10)) for _ in range(3)]
    assert [place.degrees for place in places] == pytest.approx([39.8] * 3, abs=0.1)
    places += [labeller.beside(mark.centroid, 50, 20, (7, 30, 60)) for _ in range(40)]
    outlines = [mark, *(place.outline for place in places if place)]
    assert places[-1] is None
    assert len(outlines) > 4
    assert not any(a.intersects(b) for a, b in itertools.combinations(outlines, 2))
    assert shapely.box(0, 0, 200, 200).covers(outlines).all()


def test_cyrillic_is_printed_as_text(tmp_path):
    design = upgraded_street("Бутырская улица")
    assert "Бутырская улица" in text(*sheets(pages_of(design, tmp_path)))
    assert "pack_warnings" not in design.summary


def test_a_script_is_drawn_from_an_installed_font_or_else_named(tmp_path, monkeypatch):
    design, installed = upgraded_street("山手"), []
    monkeypatch.setattr(lettering, "findSystemFonts", lambda: installed)
    without = pages_of(design, tmp_path)
    assert "(CJK)" in design.summary["pack_warnings"][0]
    assert "No installed font has 2" in text(without[0])

    installed.append(font_with("山手", tmp_path / "squares.ttf"))
    with_font = pages_of(design, tmp_path)
    assert "pack_warnings" not in design.summary
    shapes = [
        sum(len(page.curves + page.rects) for page in sheets(p)) for p in (without, with_font)
    ]
    assert shapes[1] >= shapes[0] + 2


def font_with(characters, path):
    """Write a font that draws each of the characters as a square."""
    pen, builder = TTGlyphPen(None), FontBuilder(1000)
    pen.moveTo((100, 0))
    for corner in ((100, 800), (900, 800), (900, 0)):
        pen.lineTo(corner)
    pen.closePath()
    names = [".notdef", "square"]
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap(dict.fromkeys(map(ord, characters), "square"))
    builder.setupGlyf(dict.fromkeys(names, pen.glyph()))
    builder.setupHorizontalMetrics(dict.fromkeys(names, (1000, 100)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Squares", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


def test_a_faulty_plant_prints_with_what_no_onu_feeds(tmp_path):
    pages = pages_of(damaged_street(), tmp_path)[1:]
    strays = text(*(page for page in pages if "Plant that no ONU feeds" in text(page)))
    assert all(name in strays for name in ("tap-1", "amp-1"))
    assert "Totals" in text(*pages_of(bare_ground(), tmp_path))


def test_saving_adds_both_files_and_remembers_the_units(street, tmp_path):
    with pytest.raises(InputError, match="metric or us"):
        street.save(tmp_path, units="feet")
    street.save(tmp_path, pack=True, dxf=True, units="us")
    assert {"pack.pdf", "design.dxf"} <= {path.name for path in tmp_path.iterdir()}
    assert Setting.of(geohfc.load(tmp_path)).facts["units"] == "us"


def test_a_missing_library_is_named_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "ezdxf", None)
    check_destination(tmp_path, pack=True)
    with pytest.raises(MissingExtraError, match=r"design\.dxf needs the 'pack' extra"):
        check_destination(tmp_path, dxf=True)


def test_a_part_too_crowded_to_label_gets_a_detail_page(tmp_path):
    design = crowded_street()
    pages = sheets(pages_of(design, tmp_path))
    assert "detail 1" in text(pages[1])
    sheet, detail = (set(re.findall(r"tap-\d+", text(page))) for page in pages[:2])
    assert sheet < detail == set(design.taps["id"])
