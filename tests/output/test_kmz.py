import html
import io
import zipfile
from xml.etree import ElementTree

import pytest
from matplotlib.image import imread

from geohfc.output.kmz import write_kmz
from geohfc.output.theme import TITLES, onu_colours
from tests.support.drawings import small_pon


def document(path):
    with zipfile.ZipFile(path) as archive:
        assert archive.namelist()[0] == "doc.kml"
        return ElementTree.fromstring(archive.read("doc.kml"))[0]


def folders(kml):
    return {f.findtext("{*}name"): f.findall("{*}Placemark") for f in kml.findall("{*}Folder")}


def test_the_plant_is_all_there_in_its_place_and_colour(kotka, tmp_path):
    write_kmz(kotka, tmp_path / "design.kmz")
    kml = document(tmp_path / "design.kmz")
    placemarks = folders(kml)
    for name in ("onus", "amplifiers", "taps", "coax", "fiber", "drops", "service_areas"):
        ids = [mark.findtext("{*}name") for mark in placemarks[TITLES[name]]]
        assert ids == list(getattr(kotka, name)["id"])
    onu, first = placemarks["Optical nodes (ONUs)"][0], kotka.onus.iloc[0]
    spot = [float(part) for part in onu.findtext(".//{*}coordinates").split(",")]
    assert spot == pytest.approx([first.geometry.x, first.geometry.y], abs=1e-7)
    styles = {f"#{style.get('id')}": style for style in kml.findall("{*}Style")}
    assert {url.text for url in kml.findall(".//{*}styleUrl")} == set(styles)
    abgr = styles[onu.findtext("{*}styleUrl")].findtext(".//{*}color")
    assert f"#{bytes.fromhex(abgr)[:0:-1].hex()}" == onu_colours(kotka)[first["id"]]


def test_text_stays_text_and_holes_stay_holes(awkward_folder, markup):
    placemarks = folders(document(awkward_folder / "design.kmz"))
    lines = placemarks["Homes"][0].findtext("{*}description").split("<br>")
    assert not any("<" in line for line in lines)
    assert f"address: {markup}" in map(html.unescape, lines)
    assert len(placemarks["Unserved homes"]) == 1
    assert len(placemarks["Areas to avoid"][0].findall(".//{*}innerBoundaryIs")) == 1


def test_every_icon_is_a_picture_inside_the_archive(awkward_folder):
    links = document(awkward_folder / "design.kmz").findall(".//{*}href")
    assert links
    with zipfile.ZipFile(awkward_folder / "design.kmz") as archive:
        for link in links:
            pixels = imread(io.BytesIO(archive.read(link.text)))
            assert pixels[0, 0, 3] == 0
            assert pixels[len(pixels) // 2, len(pixels) // 2].tolist() == [1, 1, 1, 1]


def test_a_pon_has_its_own_folders_and_wider_lines_for_more_fibers(tmp_path):
    write_kmz(small_pon(), tmp_path / "design.kmz")
    kml = document(tmp_path / "design.kmz")
    placemarks = folders(kml)
    assert [len(placemarks[name]) for name in ("Cabinets", "Closures", "Terminals")] == [1, 1, 3]
    widths = {f"#{one.get('id')}": one.findtext(".//{*}width") for one in kml.findall("{*}Style")}
    drawn = [widths[mark.findtext("{*}styleUrl")] for mark in placemarks["Fiber cables"]]
    assert drawn == ["2", "3", "3", "3", "2"]
