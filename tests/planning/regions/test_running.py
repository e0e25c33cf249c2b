import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd
import pyogrio
import pytest
import shapely

import geohfc
from geohfc.core import workers
from geohfc.output.headline import range_note
from geohfc.output.manifest import read_manifest
from geohfc.output.region.parts import headend_parts
from geohfc.planning.regions import discard_kept
from geohfc.plant.layers import LAYERS
from geohfc.routing.premises import BEYOND_OPTICS
from tests.support.browser import chromium, visit
from tests.support.regions import assert_same, designed, with_headends
from tests.support.surveys import grid_town, house, one_street, street, survey

ODD = "<b>Öst</b> / 2"


@pytest.fixture(scope="module")
def town():
    poles = [(x, y + 4) for x in range(0, 361, 40) for y in (0, 120)]
    town = grid_town(rows=1, poles=poles)
    town.premises["address"] = [f"{number} Elm Street" for number in range(60)]
    town.premises["account"] = [f"00{number}" for number in range(60)]
    town.poles["height"] = [f"{number} m" for number in range(len(poles))]
    sites = {"P1": (0, 0), ODD: (360, 0), "site-1": (120, 120), "idle": (0, 3000)}
    return with_headends(town, sites, rack=["01", "02", "03", "04"])


@pytest.fixture(scope="module")
def region(town):
    return designed(town)


@pytest.fixture(scope="module")
def folder(region, tmp_path_factory):
    folder = tmp_path_factory.mktemp("region")
    region.save(folder)
    return folder


def test_a_region_is_one_sound_design(region, folder):
    assert geohfc.check(folder) == []
    assert region.summary["homes"]["served"] == 60
    cost, (first, last) = region.summary["cost"], region.summary["stages"]
    assert (first["name"], first["steps"]) == ("art-cssc", 20)
    assert first["cost"] >= last["cost"] == pytest.approx(cost["to_pass"])
    assert sum(one.demand.sum() for one in region.instances()) == 60
    with pytest.raises(geohfc.InputError, match=r"Use instances\(\)"):
        _ = region.instance
    assert cost["drops"] < cost["lower_bound"] < cost["total"]
    assert set(region.fiber["headend_id"]) == {"P1", ODD, "site-1"}
    assert region.bom.set_index("item").loc["backhaul to the headend", "quantity"] == 3
    layers = [getattr(region, name) for name, layer in LAYERS.items() if "id" in layer.fields]
    ids = [name for layer in layers for name in layer["id"]]
    assert len(set(ids)) == len(ids)
    routes = region.routes.to_crs(region.routes.estimate_utm_crs())
    assert routes.union_all().length == pytest.approx(routes.length.sum())


def test_the_joined_layers_are_what_an_analysis_of_the_whole_gives(region, folder):
    whole = geohfc.load(folder)
    for name in LAYERS:
        ours, theirs = (getattr(one, name).drop(columns="geometry") for one in (region, whole))
        pd.testing.assert_frame_equal(ours, theirs, atol=0.02, obj=name)
    pd.testing.assert_frame_equal(region.bom, whole.bom, atol=0.1)
    areas = region.service_areas.to_crs(region.routes.estimate_utm_crs())
    assert areas.union_all().area == pytest.approx(areas.area.sum(), rel=1e-3)


def test_the_users_ids_and_columns_stay_with_their_features(region, town):
    for column in ("id", "rack"):
        assert region.headend[column].tolist() == town.headends[column].tolist()
    for column in ("address", "account"):
        assert region.premises[column].tolist() == town.premises[column].tolist()
    assert region.premises.to_crs(town.crs).distance(town.premises).max() < 0.01
    given = region.sites.dropna(subset="height")
    assert len(given) > 10
    for name, height in zip(given["id"], given["height"], strict=True):
        assert name.removeprefix("pole ") == f"P{height.split()[0]}"


def test_one_headend_in_a_file_gives_the_design_of_one_given_alone():
    town = grid_town(2, 1, headend=(0, 0))
    alone, listed = designed(town), designed(with_headends(town, {"headend": (0, 0)}))
    assert_same(alone, listed)
    assert listed.summary["cost"] == alone.summary["cost"]


def test_a_headend_whose_homes_cannot_be_served_does_not_sink_the_others():
    houses = [house(20, 15), house(380, 15)]
    town = survey([street((0, 0), (400, 0))], houses, avoid=[shapely.box(370, 5, 390, 25)])
    result = designed(with_headends(town, {"a": (0, 0), "b": (400, 0)}))
    assert result.premises["status"].tolist() == ["served", "inside an area to avoid"]
    assert result.summary["warnings"][0].startswith("Headend b: 1 home is not served")


def test_a_home_beyond_every_headends_reach_is_reported_by_the_nearest():
    optics = [{"name": "short", "budget_db": 3.05, "price": 1}]  # a trunk of 1,000 m
    town = survey([street((0, 0), (3000, 0))], [house(20, 15), house(380, 15), house(2900, 15)])
    result = designed(with_headends(town, {"a": (0, 0), "b": (400, 0)}), catalog={"optics": optics})
    assert result.premises["status"].tolist() == ["served", "served", BEYOND_OPTICS]
    (warning,) = result.summary["warnings"]
    assert warning.startswith("Headend b: 1 home is not served")


def test_a_headend_in_a_cut_off_yard_is_joined_by_an_extension():
    roads = [street((0, 0), (400, 0)), street((400, 90), (420, 90), highway="service")]
    town = survey(roads, [house(20, -15), house(380, -15)])
    result = designed(with_headends(town, {"west": (0, 0), "yard": (410, 90)}))
    assert result.summary["homes"]["served"] == 2
    assert result.fiber["headend_id"].tolist() == ["west", "yard"]
    assert "extension" in set(result.routes["kind"])


@pytest.mark.slow
def test_an_interrupted_run_resumes_with_the_same_design(town, region, tmp_path):
    def interrupt(update):
        if "2 of 3 headends done" in update.text:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        designed(town, interrupt, resume_dir=tmp_path)
    damaged, _ = tmp_path.iterdir()
    damaged.write_bytes(damaged.read_bytes().replace(b"served", b"SERVED", 1))
    resumed = designed(town, resume_dir=tmp_path)
    assert "Resumed 1 of 3 headends from an earlier run." in resumed.summary["notes"]
    assert_same(resumed, region)
    discard_kept(tmp_path)
    assert not tmp_path.exists()


def test_only_the_headend_whose_input_changed_is_designed_again(tmp_path):
    town = with_headends(one_street(), {"a": (0, 0), "b": (160, 0)})
    designed(town, resume_dir=tmp_path)
    grown = replace(town, premises=town.premises.assign(homes=[2] + [1] * 11))
    again = designed(grown, resume_dir=tmp_path).summary
    assert again["homes"]["served"] == 13
    assert "Resumed 1 of 2 headends from an earlier run." in again["notes"]


def page_data(path):
    text = path.read_text("utf-8").partition('id="design">')[2]
    return json.loads(text.partition("</script>")[0])


def test_the_headends_maps_add_up_and_survive_updating(region, folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    geohfc.update(tmp_path)
    overview = page_data(tmp_path / "map.html")
    assert "premises" not in overview["layers"]
    assert [row["id"] for row in overview["headends"]] == region.headend["id"].tolist()
    pages = [page_data(tmp_path / row["page"]) for row in overview["headends"] if row["page"]]
    assert len(pages) == 3
    for key in ("total", "to_pass"):
        summed = sum(page["summary"]["cost"][key] for page in pages)
        assert summed == pytest.approx(region.summary["cost"][key], rel=1e-4)
    for name in ("premises", "routes", "sites", "taps", "supplies"):
        assert sum(len(p["layers"][name]["paths"]) for p in pages) == len(getattr(region, name))


def test_workers_write_the_same_files_as_the_client(region, folder, tmp_path, monkeypatch):
    with ThreadPoolExecutor(1) as executor:
        monkeypatch.setattr(workers, "shared_pool", lambda: workers.Pool(executor, lambda: 1))
        region.save(tmp_path)
    ours, theirs = (read_manifest(one) for one in (folder, tmp_path))
    assert ours.keys() == theirs.keys()
    dated = {"design.gpkg", "design.qgz", "summary.json"}
    assert {name for name in ours if ours[name] != theirs[name]} <= dated
    assert len(pyogrio.read_dataframe(tmp_path / "design.gpkg", layer="premises")) == 60


@pytest.mark.slow
def test_the_overview_leads_to_a_headends_map_and_back(folder):
    with chromium() as browser, visit(browser, (folder / "map.html").as_uri()) as opened:
        opened.page.get_by_role("link", name=ODD).click()
        opened.page.get_by_role("heading", name=f"{ODD}, Test town").wait_for()
        opened.page.get_by_role("link", name="The whole region").click()
        opened.page.get_by_text("Serves no home", exact=True).wait_for()
        opened.page.locator("tr", has_text="Least MER").get_by_role("link").click()
        opened.page.wait_for_url("**#id=*")
        least = json.loads((folder / "summary.json").read_text("utf-8"))["worst"]["mer_db"]
        shown = opened.page.locator("#details .facts tr", has_text="MER").locator("td").inner_text()
        assert float(shown.split()[0]) == pytest.approx(least, abs=0.051)
        assert not opened.faults


def test_a_headends_page_keeps_the_range_of_homes_and_cuts_no_street_off(region):
    homes = region.summary["homes"] | {"low": 50, "high": 90}
    _, part = next(headend_parts(replace(region, summary=region.summary | {"homes": homes})))
    assert range_note(part.summary) == "The region's 60 homes are likely 50 to 90."
    assert not region.streets["island"].any()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_design_of_threads(town, region):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with LocalCluster(n_workers=0, **options) as cluster, Client(cluster) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--no-nanny", "--no-dashboard", "--nthreads=1", "--host=127.0.0.1"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]

        def kill_one(update):
            if "1 of 3 headends done" in update.text:
                workers[0].kill()

        try:
            client.wait_for_workers(2, timeout=120)
            result = designed(town, kill_one, scheduler=cluster.scheduler_address)
            assert workers[0].wait(10) != 0
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert_same(result, region)


@pytest.mark.slow
def test_a_lost_scheduler_is_named_and_what_was_finished_is_kept(town, tmp_path):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:

        def stop(update):
            if "1 of 3 headends done" in update.text:
                cluster.close()

        with pytest.raises(geohfc.ServiceError, match="lost in mid-run"):
            designed(town, stop, scheduler=cluster.scheduler_address, resume_dir=tmp_path)
    assert len([*tmp_path.iterdir()]) == 1


@pytest.mark.slow
def test_each_headends_page_of_a_pon_has_its_own_plant_and_cost(town):
    region = designed(town, catalog={"technology": "pon"}, method="ew")
    parts = dict(headend_parts(region))
    for name, part in parts.items():
        nodes = pd.concat([part.cabinets, part.closures, part.terminals])["id"]
        assert set(part.cables["to_id"]) == set(nodes)
        assert set(part.cables["from_id"]) <= {name, *nodes}
        assert set(part.drops["terminal_id"]) == set(part.terminals["id"])
    costs = sum(part.summary["cost"]["total"] for part in parts.values())
    assert costs == pytest.approx(region.summary["cost"]["total"], abs=1)
