"""The desk's page in real Chromium, and what a planner does on it."""

import contextlib

import geopandas as gpd
import numpy as np
import shapely

from tests.support.browser import visit
from tests.support.desk import AREA, TOWN, outcome

# Leaflet tells each new map to its hooks, and the page keeps its own to itself.
KEEP_MAP = """document.addEventListener("load", ({ target }) => {
    if (target.src?.endsWith("leaflet.js")) L.Map.addInitHook(function () { window.map = this; });
}, true)"""


@contextlib.contextmanager
def desk(browser, url, *, blank=True):
    """Yield the page: if `blank`, with the whole town in its form in place of the last order."""

    def with_blank_order(route):
        setup = route.fetch().json()
        route.fulfill(json=setup | {"again": {"area": AREA, "name": "", "headend": None}})

    with visit(browser, "about:blank") as opened:
        page = opened.page
        page.add_init_script(KEEP_MAP)
        if blank:
            page.route("**/api/setup", with_blank_order, times=1)
        page.goto(url)
        page.wait_for_selector("body[aria-busy=false]")
        yield page
        assert opened.faults == []


def reload(page):
    page.reload()
    page.wait_for_selector("body[aria-busy=false]")


def pixel(page, x, y):
    """Return where on the screen a point of the town is."""
    box = page.locator("#map").bounding_box()
    point = page.evaluate("(at) => window.map.latLngToContainerPoint(at)", TOWN.latlon(x, y))
    return box["x"] + point["x"], box["y"] + point["y"]


def says(page, selector, text):
    """Wait until a part of the page holds some text."""
    page.locator(selector, has_text=text).first.wait_for()


def run(page, url, button="#run"):
    """Press a button that starts a job, and return the job once it is shown."""
    with page.expect_response(
        lambda reply: reply.request.method == "POST" and "/api/designs" in reply.url
    ) as started:
        page.click(button)
    assert started.value.ok, started.value.text()
    return shown(page, url)


def shown(page, url):
    job = outcome(url)
    assert job["error"] is None, job["error"]
    page.wait_for_selector(f"#result[src^='designs/{job['number']}/']")
    return job


def choose_file(page, selector, name, text):
    page.set_input_files(
        selector, {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    )


def upload(page, kind, name, text):
    choose_file(page, f"#file-{kind}", name, text)
    page.locator(f".data-{kind}", has_text=name, has_not_text="reading…").wait_for()


def correct(page, x, y, homes):
    page.mouse.click(*pixel(page, x, y))
    page.locator(".correction input").fill(str(homes))
    page.keyboard.press("Enter")
    page.wait_for_selector(".correction", state="detached")
    says(page, "#homes-state", "homes")


def layer(kept, job, name):
    return gpd.read_file(kept / f"design-{job['number']}" / "geojson" / f"{name}.geojson")


def metres_from(frame, x, y):
    local = frame.estimate_utm_crs()
    point = gpd.GeoSeries([shapely.Point(TOWN.lonlat(x, y))], crs=4326).to_crs(local)
    return frame.to_crs(local).distance(point[0])


def _to_degrees(xy):
    return np.array([TOWN.lonlat(*point) for point in xy])


def geojson(shapes, **columns):
    in_degrees = [shapely.transform(each, _to_degrees) for each in shapes]
    return gpd.GeoDataFrame(columns, geometry=in_degrees, crs=4326).to_json(drop_id=True)
