import contextlib
import dataclasses
import re

import folium
import geopandas as gpd
import numpy as np
import pandas as pd
import pdfplumber
import pytest
from matplotlib.figure import Figure

from geohfc.output.kmz import write_kmz
from geohfc.output.theme import STATE_COLOURS, onu_colours
from geohfc.output.webmap import web_map
from geohfc.output.workbook import write_workbook
from tests.support.browser import chromium, visit
from tests.support.drawings import OWN_TEXT, bare_ground, damaged_street, small_pon, upgraded_street
from tests.support.editing import design_of as design_of_plant
from tests.support.plants import worked_leg
from tests.support.surveys import one_street

MAP = "window[document.querySelector('.folium-map').id]"


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


@pytest.fixture
def open_map(browser):
    """Open a page, which must then raise no error or dialog and ask nothing of the network."""
    visits = []
    with contextlib.ExitStack() as stack:

        def open_(path, fragment="", **options):
            url = f"{path.as_uri()}#{fragment}"
            visits.append(stack.enter_context(visit(browser, url, **options)))
            return visits[-1].page

        yield open_
    assert [fault for opened in visits for fault in opened.faults] == []


def drawn(page, layer, pane="plant"):
    """The fill or line colour of each feature of `layer` that is on the map, by id."""
    script = f"""([layer, pane]) => {{
        const found = {{}};
        {MAP}.eachLayer(({{ source, options }}) => {{
            if (source?.layer === layer && options.renderer.options.pane === pane) {{
                found[source.get("id")] = options.fillColor ?? options.color;
            }}
        }});
        return found;
    }}"""
    return page.evaluate(script, [layer, pane])


def look_at(page, point, zoom):
    page.evaluate(f"void {MAP}.setView([{point.y}, {point.x}], {zoom}, {{animate: false}})")


def pixel_of(page, point):
    at = page.evaluate(f"{MAP}.latLngToContainerPoint([{point.y}, {point.x}])")
    box = page.locator(".folium-map").bounding_box()
    return box["x"] + at["x"], box["y"] + at["y"]


def find(page, text):
    page.fill("#search", text)
    page.press("#search", "Enter")
    return page.text_content("#details h2")


def table(page, selector):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.eval_on_selector_all(f"{selector} > tr", script)


def test_the_map_opens_offline_with_the_plant_its_cost_and_its_credit(
    kotka, kotka_folder, open_map
):
    page = open_map(kotka_folder / "map.html")
    colours = kotka.coax["onu_id"].map(onu_colours(kotka))
    assert drawn(page, "coax") == dict(zip(kotka.coax["id"], colours, strict=True))
    assert set(drawn(page, "onus")) == set(kotka.onus["id"])
    assert set(drawn(page, "fiber")) == set(kotka.fiber["id"])
    costs = dict(table(page, "#costs table"))
    total = float(costs["Cost, all connected"].split()[0].replace(",", ""))
    assert total == pytest.approx(kotka.bom["cost"].sum(), abs=1)
    assert f"({kotka.summary['cost']['gap']:.1%})" in costs["Above least possible"]
    assert re.search(r".{15}ONU", page.inner_text("#panel"), re.S)[0] == "Optical nodes (ONU"
    assert "OpenStreetMap" in page.text_content(".leaflet-control-attribution a")
    has_ink = """tiles => tiles.some(tile =>
        tile.getContext("2d").getImageData(0, 0, tile.width, tile.height).data.some(Boolean))"""
    for background in page.locator(".leaflet-tile-pane .leaflet-layer").all():
        assert background.locator("canvas").evaluate_all(has_ink)

    page.get_by_label("Coax").uncheck()
    page.get_by_label("Buildings").uncheck()
    assert not drawn(page, "coax")
    assert page.locator(".leaflet-tile-pane .leaflet-layer").count() == 1


def test_a_click_on_a_home_lights_its_path_with_the_levels(kotka, kotka_folder, open_map):
    home = kotka.premises.loc[kotka.premises["cost_per_home"].idxmax()]
    feeders = kotka.coax.set_index("to_id")
    devices, spans = [home["tap_id"]], set()
    while devices[0] in feeders.index:
        spans.add(feeders["id"][devices[0]])
        devices.insert(0, feeders["from_id"][devices[0]])
    page = open_map(kotka_folder / "map.html")
    look_at(page, home.geometry, 19)
    page.mouse.click(*pixel_of(page, home.geometry))

    steps = table(page, "#details .path")
    assert [step[0] for step in steps] == [kotka.headend["id"][0], *devices, "modem"]
    tap = kotka.taps.set_index("id").loc[home["tap_id"]]
    levels = [float(text) for text in (*steps[-2][2:4], steps[-1][2])]
    expected = [tap["input_dbmv"], tap["level_dbmv"], home["modem_dbmv"]]
    assert levels == pytest.approx(expected, abs=0.051)
    assert set(drawn(page, "coax", "highlight")) == spans
    assert len(drawn(page, "fiber", "highlight")) == 1
    assert f"{steps[-1][2]} dBmV" in page.locator(".leaflet-tooltip.level").all_text_contents()

    page.keyboard.press("Escape")
    assert not drawn(page, "coax", "highlight")
    assert page.is_visible("#legend")

    find(page, kotka.premises.query("homes_source == 'floor_area'")["id"].iloc[0])
    assert ["Counted from", "floor area"] in table(page, "#details .facts")


def test_a_click_on_an_onu_shows_its_area_load_and_cost(kotka, kotka_folder, open_map):
    onu = kotka.onus.iloc[-1]
    page = open_map(kotka_folder / "map.html")
    page.mouse.click(*pixel_of(page, onu.geometry))
    facts = dict(table(page, "#details .facts"))
    assert facts["All legs"] == f"{onu['homes']} of {onu['capacity']}"
    assert sum(label.startswith("leg-") for label in facts) == onu["legs"]
    assert float(facts["Cost"].split()[0].replace(",", "")) == pytest.approx(onu["cost"], abs=0.51)
    area = kotka.service_areas.set_index("onu_id")["id"][onu["id"]]
    assert set(drawn(page, "service_areas", "highlight")) == {area}


def test_the_worst_homes_are_darkest_by_margin_and_by_cost(kotka, kotka_folder, open_map):
    page = open_map(kotka_folder / "map.html")
    for title, field, is_less_worse in [
        ("Signal margin", "margin_db", True),
        ("Cost per home", "cost_per_home", False),
    ]:
        page.locator("#colourings").get_by_text(title).click()
        colours = drawn(page, "premises")
        homes = kotka.premises.dropna(subset=field).sort_values(field, ascending=is_less_worse)
        greens = [int(colours[home][3:5], 16) for home in homes["id"]]
        assert greens == sorted(greens)
        assert 3 <= len(set(greens)) <= page.locator("#key > span").count()


def test_search_forgives_case_accents_and_order(awkward_folder, open_map):
    page = open_map(awkward_folder / "map.html")
    assert find(page, "EGLISE 12") == "12 Rue de l'Église"
    assert find(page, "120 rue") == "120 Rue de l'Église"
    assert find(page, "grosse str") == "5 Große Straße"
    assert find(page, "港区") == "東京都港区芝公園4"
    assert find(page, "002") == "12 Rue de l'Église"
    assert find(page, "tap-1") == "tap-1"
    page.fill("#search", "nowhere (")
    assert page.text_content("#matches") == "Nothing in this design matches."


def test_an_unserved_home_is_drawn_and_says_why(awkward, awkward_folder, open_map):
    home = awkward.premises.iloc[-1]
    page = open_map(awkward_folder / "map.html")
    assert set(drawn(page, "unserved")) == {home["id"]}
    assert len(drawn(page, "islands")) == 1
    page.mouse.click(*pixel_of(page, home.geometry))
    assert dict(table(page, "#details .facts"))["Status"].lower() == home["status"].lower()


def test_text_from_data_stays_text(awkward, awkward_folder, markup, open_map):
    page = open_map(awkward_folder / "map.html")
    assert page.title().startswith(markup)
    assert page.text_content("h1") == awkward.summary["name"]
    assert markup in page.text_content(".leaflet-control-attribution")
    page.mouse.move(*pixel_of(page, awkward.premises.geometry[0]))
    assert page.text_content(".leaflet-tooltip b") == markup
    assert find(page, "onerror") == markup  # the street
    assert find(page, "onerror 000") == markup
    facts = dict(table(page, "#details .facts"))
    assert (facts["<b>account"], facts["cost"]) == ("000", str(2**60))
    assert "Cost" not in facts
    assert page.locator("img").count() == 0


def test_on_a_phone_the_map_has_the_screen_and_a_tap_opens_details(kotka, kotka_folder, open_map):
    page = open_map(
        kotka_folder / "map.html", width=375, height=700, has_touch=True, is_mobile=True
    )
    chart = page.locator(".folium-map")
    assert chart.bounding_box()["height"] > 500
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    onu = kotka.onus.iloc[-1]
    page.touchscreen.tap(*pixel_of(page, onu.geometry))
    assert page.inner_text("#details h2") == onu["id"]
    assert chart.bounding_box()["height"] > 300


def test_a_town_draws_only_what_is_near_enough_to_see(kotka, tmp_path, open_map):
    west, south, east, north = kotka.premises.total_bounds
    spots = np.random.default_rng(0).uniform((west, south), (east, north), (20_000, 2))
    crowd = kotka.premises.sample(len(spots), replace=True, random_state=0, ignore_index=True)
    crowd["id"] = [f"premise-{row}" for row in crowd.index]
    crowd["geometry"] = gpd.points_from_xy(*spots.T, crs=crowd.crs)
    web_map(dataclasses.replace(kotka, premises=crowd)).save(tmp_path / "map.html")
    page = open_map(tmp_path / "map.html")
    assert len(drawn(page, "onus")) == len(kotka.onus)
    assert drawn(page, "premises") == drawn(page, "taps") == drawn(page, "drops") == {}
    for tap in (kotka.taps.iloc[0], kotka.taps.iloc[-1]):
        look_at(page, tap.geometry, 18)
        assert tap["id"] in drawn(page, "taps")
        assert 0 < len(drawn(page, "premises")) < 3000
        drop = kotka.drops.loc[kotka.drops["tap_id"] == tap["id"], "id"].iloc[0]
        assert drawn(page, "drops")[drop] == onu_colours(kotka)[tap["onu_id"]]


def test_the_saved_map_is_foliums_and_the_same_each_time(awkward, awkward_folder):
    chart = awkward.map()
    assert isinstance(chart, folium.Map)
    assert chart.get_root().render().encode() == (awkward_folder / "map.html").read_bytes()


def test_the_folium_map_takes_further_layers(awkward, tmp_path, open_map):
    chart, spot = awkward.map(), awkward.headend.geometry[0]
    folium.CircleMarker((spot.y, spot.x), tooltip=folium.Tooltip("Depot", permanent=True)).add_to(
        chart
    )
    chart.save(tmp_path / "first.html")
    chart.save(tmp_path / "map.html")
    page = open_map(tmp_path / "map.html")
    assert page.inner_text(".leaflet-tooltip") == "Depot"
    assert page.locator("#figures > div").count() == 3
    page.mouse.click(*pixel_of(page, awkward.premises.geometry[2]))
    assert page.inner_text("#details h2") == "12 Rue de l'Église"


def test_a_notebook_shows_the_whole_map_though_its_cell_was_hidden(awkward, tmp_path, open_map):
    cell = f"<meta charset=utf-8><main hidden>{awkward._repr_html_()}</main>"
    (tmp_path / "cell.html").write_text(cell, "utf-8")
    page = open_map(tmp_path / "cell.html")
    page.evaluate("document.querySelector('main').hidden = false")
    frame = page.frames[1]
    frame.wait_for_selector("#legend label")
    assert len(drawn(frame, "premises")) + len(drawn(frame, "unserved")) == len(awkward.premises)
    assert "8 of 9 homes" in repr(awkward)


def test_the_smallest_design_saves_and_opens(design_of, tmp_path, open_map):
    design = design_of(one_street(houses=1))
    design.save(tmp_path, kmz=True, workbook=True)
    page = open_map(tmp_path / "map.html")
    page.locator("#colourings").get_by_text("Cost per home").click()
    assert find(page, "20 high st") == design.premises["address"][0]
    assert len(drawn(page, "premises", "highlight")) == 1


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """A small upgrade in US units, and its map."""
    design, path = upgraded_street(), tmp_path_factory.mktemp("upgraded") / "map.html"
    design.summary["units"] = "us"
    design.map().save(path)
    return design, path


@pytest.mark.slow
def test_an_upgrade_opens_on_what_changes_and_lists_its_work(upgraded, open_map):
    design, path = upgraded
    page = open_map(path)
    assert drawn(page, "amplifiers") == {"amp-1": STATE_COLOURS["changed"]}
    assert drawn(page, "onus") == {"onu-1": STATE_COLOURS["new"]}
    for layer in ("supplies", "power_cables", "work_orders", "easements", "unmapped"):
        assert len(drawn(page, layer)) == 1
    assert "20 to 35" in page.inner_text("#range")
    assert "Unmapped land" in page.inner_text("#alerts")
    page.locator("#work_orders").get_by_text("Swap plug-ins").click()
    page.locator("#list-rows button").click()
    assert page.inner_text("#details h2") == "amp-1"
    assert "Swap plug-ins: pad 2 dB to 4 dB, 100 m (328 ft)" in page.inner_text("#details")
    assert len(drawn(page, "sites")) > 0
    assert find(page, "P & 7") == "site-2"
    assert dict(table(page, "#details .facts"))["pole tag"] == OWN_TEXT
    find(page, "onu-1")
    onu, facts = design.onus.iloc[0], dict(table(page, "#details .facts"))
    assert facts["Homes"] == "1 → 25"
    assert facts["Upstream"] == f"{onu['up_need_gbps']:.2f} of {onu['up_gbps']:.2f}"


def test_a_violation_leads_to_its_feature_and_the_homes_behind_it(upgraded, open_map):
    design, path = upgraded
    page = open_map(path)
    entry = page.locator("#shortfalls li", has_text="24 homes").first
    name = entry.locator("button").inner_text()
    assert name in set(design.violations["feature_id"])
    look_at(page, design.headend.geometry[0], 20)
    entry.locator("button").click()
    assert "24 homes behind it" in page.inner_text("#details")
    assert "premise-2" in drawn(page, "premises", "highlight")
    assert "premise-2" in drawn(page, "premises")


def test_a_path_gives_mer_and_volts_and_goes_on_inside_the_block(upgraded, open_map):
    design, path = upgraded
    page = open_map(path)
    find(page, "flats")
    steps = {step[0]: step[1:] for step in table(page, "#details .path")}
    amplifier, block = design.amplifiers.iloc[0], design.premises.iloc[1]
    assert steps["amp-1"][0] == "820 ft"
    shown = [float(text) for text in (*steps["amp-1"][3:], steps["modem"][3])]
    expected = [amplifier["mer_db"], amplifier["volts"], block["mer_db"]]
    assert shown == pytest.approx(expected, abs=0.051)
    assert dict(table(page, "#details .facts"))["Riser"] == "131 ft"

    page.keyboard.press("Escape")
    look_at(page, amplifier.geometry, 16)
    page.locator("#colourings").get_by_text("Voltage").click()
    amplifier, onu = drawn(page, "amplifiers")["amp-1"], drawn(page, "onus")["onu-1"]
    assert int(amplifier[3:5], 16) < int(onu[3:5], 16)
    assert drawn(page, "coax")["coax-1"] == amplifier


@pytest.mark.parametrize("make", [damaged_street, bare_ground])
@pytest.mark.slow
def test_a_faulty_plant_draws_everywhere(make, tmp_path, open_map):
    design = make()
    design.map().save(tmp_path / "map.html")
    page = open_map(tmp_path / "map.html")
    assert len(drawn(page, "headend")) == len(design.headend)
    is_limit = design.violations["rule"].isin(["capacity", "signal", "power"])
    assert page.locator("#faults li").count() == min((~is_limit).sum(), 12)
    for choice in page.locator("#colourings label").all():
        choice.click()
    for name in (*design.taps["id"], *design.premises["id"], *design.coax["id"]):
        assert find(page, name)
        page.click("#frame")
        assert not re.search("null|NaN|undefined", page.inner_text("#details"))
    write_kmz(design, tmp_path / "design.kmz")
    write_workbook(design, tmp_path / "bom.xlsx")
    design.plot(Figure().subplots())


def test_the_map_of_a_changed_design_shows_its_own_cost():
    leg = worked_leg().plant()
    street, bare = design_of_plant(leg), design_of_plant(leg.changed(remove=["amp-1"]))
    page = dataclasses.replace(street, amplifiers=bare.amplifiers).map().get_root().render()
    assert f"{bare.summary['cost']['total']:,.0f}" in page
    assert f"{street.summary['cost']['total']:,.0f}" not in page


def listed(page):
    """The rows of the open list, each by its headings."""
    headings = page.locator("#list-head th").all_text_contents()
    return [dict(zip(headings, row, strict=True)) for row in table(page, "#list-rows")]


def test_homes_are_sorted_filtered_and_totalled_and_lead_to_their_places(
    kotka, kotka_folder, open_map
):
    page, homes = open_map(kotka_folder / "map.html"), kotka.premises
    page.locator("#lists").get_by_text("Homes").click()
    for _ in range(2):
        page.locator("#list-head").get_by_text("USD a home").click()
    costs = [float(row["USD a home"].replace(",", "")) for row in listed(page)]
    assert costs == pytest.approx(homes["cost_per_home"].nlargest(100).tolist(), abs=0.51)

    onu = homes.loc[homes["homes"].idxmax(), "onu_id"]
    page.get_by_label("Filter by ONU").select_option(onu)
    for query, least, most in [("> 1", 2, 999), ("<=1", 1, 1), ("2 to 30", 2, 30), ("1", 1, 1)]:
        page.get_by_label("Filter by Homes").fill(query)
        wanted = homes[(homes["onu_id"] == onu) & homes["homes"].between(least, most)]
        assert page.inner_text("#list-count").startswith(f"{len(wanted)} of {len(homes)} rows")
        assert table(page, "#listing tfoot")[0][1] == str(wanted["homes"].sum())
    page.click("#list-light")
    assert set(drawn(page, "premises", "highlight")) == set(wanted["id"])
    page.locator("#list-rows tr").first.click()
    assert page.url.endswith(f"#id={wanted['id'][wanted['cost_per_home'].idxmax()]}")
    page.get_by_label("Filter by Homes").fill("many")
    assert "Filter numbers as in" in page.inner_text("#list-count")

    page.locator("#lists").get_by_text("ONUs").click()
    least = {row["ONU"]: float(row["Least MER, dB"]) for row in listed(page)}
    assert least == pytest.approx(homes.groupby("onu_id")["mer_db"].min().to_dict(), abs=0.051)


@pytest.mark.slow
def test_each_worst_figure_leads_to_a_place_that_has_it(kotka, kotka_folder, open_map):
    page = open_map(kotka_folder / "map.html")
    features = pd.concat([kotka.premises, kotka.onus, kotka.amplifiers]).set_index("id")
    for label, field in [
        ("Least voltage", "volts"),
        ("Least margin", "margin_db"),
        ("Lowest modulation", "qam"),
        ("Least capacity, up", "up_gbps"),
    ]:
        page.locator("#worst tr", has_text=label).locator("button").click()
        assert features[field][page.url.partition("#id=")[2]] == features[field].min()
        page.keyboard.press("Escape")

    leg = kotka.coax["leg_id"].iloc[-1]
    assert find(page, leg) == leg
    assert set(drawn(page, "coax", "highlight")) == set(kotka.coax.query("leg_id == @leg")["id"])


@pytest.mark.slow
def test_no_level_is_blank_or_covers_a_street_name(kotka, kotka_folder, open_map):
    home = kotka.premises.loc[kotka.premises["mer_db"].idxmin()]
    page = open_map(kotka_folder / "map.html", f"id={home['id']}")
    steps = table(page, "#details .path")[1:-1]
    assert all(step[3] for step in steps)
    passives = [step for step in steps if step[0].startswith(("split", "tap"))]
    assert passives
    assert all(float(out) < float(level) for _, _, level, out, *_ in passives)

    is_over_a_name = """label => {
        const box = label.getBoundingClientRect();
        return [...document.querySelectorAll(".leaflet-layer:last-child canvas")].some(tile => {
            const at = tile.getBoundingClientRect(), k = tile.width / at.width;
            const { data } = tile.getContext("2d").getImageData(
                k * (box.x - at.x), k * (box.y - at.y), k * box.width, k * box.height);
            return data.some((red, i) => i % 4 === 0 && red < 150 && data[i + 3] > 128);
        });
    }"""
    labels = f"labels => labels.map({is_over_a_name})"
    assert set(page.locator(".leaflet-tooltip.level").evaluate_all(labels)) == {False}


@pytest.mark.slow
def test_orders_streets_and_blocks_are_found_named_and_linked_to(upgraded, open_map):
    page = open_map(upgraded[1], "id=premise-2")
    assert page.inner_text("#details .note >> nth=0") == "Block of 24 homes · premise-2"
    assert find(page, "1 high st.") == "1 High Street"
    assert find(page, "order-1") == find(page, "swap plug") == "amp-1"
    assert find(page, "High St") == "High Street"
    assert page.get_attribute("#link", "href") == page.url
    page.reload()
    assert len(drawn(page, "streets", "highlight")) == 1
    page.get_by_text("List its homes").click()
    assert [row["Address"] for row in listed(page)] == ["1 High Street"]
    page.evaluate("location.hash = 'id=gone'")
    page.get_by_text("does not have").click()
    page.keyboard.press("Escape")
    assert table(page, "#work_orders table") == [["Swap plug-ins", "1", "60"], ["All", "1", "60"]]


@pytest.mark.slow
@pytest.mark.parametrize("paper", [{"format": "A4"}, {"format": "Letter", "landscape": True}])
def test_a_printed_map_holds_all_that_was_in_view(upgraded, paper, open_map, tmp_path):
    page = open_map(upgraded[1], width=1900, height=1000)
    shown = page.locator(".folium-map").bounding_box()
    page.pdf(path=tmp_path / "map.pdf", **paper)
    with pdfplumber.open(tmp_path / "map.pdf") as pdf:
        first, text = pdf.pages[0], "".join(one.extract_text() for one in pdf.pages)
        # The plant's canvas has a margin of a fifth on each side. The credit is in a corner.
        canvas = max(first.images, key=lambda image: image["width"])
        width, credit = canvas["width"] / 1.4, first.search("geohfc")[0]
        assert canvas["width"] / canvas["height"] == pytest.approx(shown["width"] / 1000, rel=0.02)
        assert 0 < canvas["x0"] + 0.2 * width < credit["x0"] < canvas["x1"] - 0.2 * width
        assert 0.85 * first.width < canvas["x1"] - 0.2 * width < first.width
    assert "Cost per connection" in text


def test_a_pon_shows_each_homes_path_and_loss_and_each_closures_splices(tmp_path, open_map):
    design = small_pon()
    design.map().save(tmp_path / "map.html")
    page = open_map(tmp_path / "map.html", "id=premise-9")
    assert table(page, "#details .path") == [
        [design.headend["id"][0], "", "", "", ""],
        ["cabinet-1", "2.0 km", "12", "1:32", ""],
        ["closure-1", "200 m", "24", "", ""],
        ["terminal-2", "200 m", "24", "", ""],
        ["ONT", "30 m", "", "", f"{design.premises['loss_db'][8]:.1f}"],
    ]
    assert set(drawn(page, "cables", "highlight")) == set(design.cables["id"][:4])

    find(page, "closure-1")
    (splice,) = table(page, "#details .splices")
    assert splice[1].endswith("cable-51\N{EN DASH}8, blue tube")
    find(page, "cabinet-1")
    assert dict(table(page, "#details .facts"))["Terminals"] == "3"
    page.locator("#lists").get_by_text("Cables").click()
    page.get_by_label("Filter by Fibers").select_option("24")
    assert table(page, "#listing tfoot")[0][-1] == "400"
    page.keyboard.press("Escape")
    page.locator("#colourings").get_by_text("Fiber count").click()
    assert page.locator("#key > span").all_text_contents() == ["12 fibers", "24 fibers"]
    assert not re.search("ONU|[Cc]oax|modem", page.inner_text("#panel"))
    assert "Never priced" in page.inner_text("#caveats")
    page.locator("#caveats p", has_text="Check the dearest").locator("button").first.click()
    assert page.url.endswith(design.summary["field_checks"]["dearest"][0]["id"])
