"""What the desk says of a design comes from the design's folder, and from nowhere else."""

import io
import json
import shutil
import zipfile

import pytest
import requests

import geohfc
from geohfc.core.errors import InputError
from geohfc.core.progress import Reporter
from geohfc.desk.brief import Brief
from geohfc.desk.jobs import Jobs
from geohfc.desk.order import Terms
from geohfc.desk.record import Record, read_record, write_record
from geohfc.desk.worker import Task
from tests.support.desk import AREA, TOWN, designed, keep, outcome, serving, zipped

CATALOGUE = """
currency = "EUR"
usd_rate = 2
[[onus]]
name = "ours"
capacity = 500
ports = 4
price = 30000
"""


class InstantWorker:
    def start(self, noun, work, clean_up):
        if work is None:
            clean_up()
            return Task(noun, "failed", error=InputError("No."))
        return Task(noun, "done")


def test_a_number_is_never_used_again_and_failures_cost_no_design(tmp_path):
    def start(jobs, is_good=True):
        return jobs.start(Record(), lambda f: write_record(Record(), f, None) or (is_good or None))

    jobs = Jobs(tmp_path, InstantWorker())
    first = start(jobs)
    for _ in range(25):
        start(jobs, is_good=False)
    shutil.rmtree(start(jobs).folder)
    later = Jobs(tmp_path, InstantWorker())
    assert start(later).number == 28
    assert [*later.by_number()] == [1, 28]
    assert later.by_number()[1].record.id == first.record.id != later.by_number()[28].record.id


def order_of_0_2(based_on):
    files = {"addresses": {"id": "0" * 16, "name": "list.csv"}}
    return json.dumps({"area": AREA, "files": files, "pins": [[50, 10]], "based_on": based_on})


def test_a_folder_of_0_2_keeps_its_basis_and_its_inputs(tmp_path):
    for name in ("design-1", "design-2"):
        (tmp_path / name).mkdir()
    (tmp_path / "design-2" / "desk-order.json").write_text(order_of_0_2(1))
    record = read_record(tmp_path / "design-2")
    assert record.basis == read_record(tmp_path / "design-1").id
    assert record.inputs == ["Addresses: list.csv", "1 pinned ONU"]


def test_a_catalogue_of_0_2_can_be_designed_as_a_pon():
    brief = Brief(Terms(settings=["technology=pon"]), None, [{"format": 2}], None, None)
    report = Reporter()
    assert brief.catalog(report).technology == "pon"
    assert "the default's is used" in report.notes[0]


@pytest.fixture(scope="module")
def made(osm, kept, tmp_path_factory):
    """A design from another desk in the same folder, which had a catalogue of its own."""
    (file := tmp_path_factory.mktemp("other") / "ours.toml").write_text(CATALOGUE)
    with serving("--osm", osm, "--out", kept, "--catalog", file) as other:
        files = {
            "avoid": keep(
                other, "pond.wkt", "POLYGON((10 50.0025,10.0001 50.0025,10 50.0026,10 50.0025))"
            )
        }
        settings = ["band=1.8GHz", "amplifier.price=4000"]
        return designed(other, files=files, settings=settings, pins=[TOWN.latlon(60, 0)])


def now(url, job):
    return next(one for one in requests.get(f"{url}api/designs").json() if one["id"] == job["id"])


def taken_up(url, job, key="again"):
    return requests.get(f"{url}api/designs/{job['number']}").json()[key]


def assumed(job):
    return [text for text in job["card"]["warnings"] if "what you left out of 'ours'" in text]


@pytest.mark.slow
def test_a_design_keeps_its_catalogue_and_currency_at_a_desk_that_has_others(url, made):
    assert "Amplifier: 4000 EUR" in now(url, made)["card"]["inputs"]
    again = designed(url, **taken_up(url, made))
    assert again["card"]["change"] == f"The same cost as {made['title']}"
    assert f"Rules and prices: those of {made['title']}" in again["card"]["inputs"]
    assert len(assumed(made)) == len(assumed(again)) == 1
    assert assumed(again)[0] in again["summary"]["warnings"]

    # A program gets an order that it may change, or send to any desk.
    first, second = (taken_up(url, one, "order") for one in (made, again))
    assert (first["settings"], first["catalog_of"]) == (made["settings"], None)
    assert requests.get(f"{url}api/setup").json()["order"] == first
    assert second["catalog_of"] is None
    knobs = requests.post(f"{url}api/knobs", json={"files": second["files"]}).json()["prices"]
    assert ("Amplifier", 4000, "EUR") in [(k["label"], k["value"], k["unit"]) for k in knobs]


@pytest.mark.slow
def test_a_design_is_whole_after_a_zip_and_fresh_after_an_update(url, kept, made):
    content = requests.get(f"{url}designs/{made['number']}/design.zip").content
    [upload] = (kept / "uploads").glob("*pond.wkt")
    upload.unlink()
    requests.post(f"{url}api/designs/open?name=it.zip", data=content)
    opened = outcome(url)
    order = taken_up(url, opened)
    assert opened["id"] != made["id"]
    assert order["pins"] == [list(TOWN.latlon(60, 0))]
    assert assumed(opened) == assumed(made)
    assert requests.get(f"{url}designs/{opened['number']}/inputs/{upload.name}").status_code == 404

    folder = kept / f"design-{opened['number']}"
    (folder / "catalog.toml").write_text(
        (folder / "catalog.toml").read_text().replace("30000", "31000")
    )
    total = geohfc.update(folder).summary["cost"]["total"]
    assert total > opened["summary"]["cost"]["total"]
    assert now(url, opened)["card"]["cost"] == f"{total:,.0f} EUR"
    assert now(url, opened)["version"] != opened["version"]

    narrower = designed(url, **order | {"settings": ["band=mid-split"]})
    catalog = geohfc.load_catalog(kept / f"design-{narrower['number']}" / "catalog.toml")
    assert catalog.amplifier.gain_db == geohfc.load_catalog().amplifier.gain_db
    assert (catalog.amplifier.price, catalog.onus[0].price) == (4000, 31000)
    assert narrower["summary"]["homes"] == made["summary"]["homes"]


@pytest.mark.slow
def test_a_zip_that_lacks_its_files_is_designed_from_its_own_homes_and_their_range(url, made):
    content = requests.get(f"{url}designs/{made['number']}/design.zip").content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist() if "desk" not in name}
    members[f"design-{made['number']}/desk-order.json"] = order_of_0_2(made["number"])
    requests.post(f"{url}api/designs/open?name=plain.zip", data=zipped(members))
    opened = outcome(url)
    assert opened["card"]["change"] is None, "the number of its basis is another desk's"
    assert opened["card"]["inputs"][0].startswith("Not designed here.")
    count = requests.post(f"{url}api/count", json=taken_up(url, opened)).json()["designed"]
    assert count["low"] < count["high"]
    assert count == {key: made["summary"]["homes"][key] for key in count}
