import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import psutil
import pytest

import geohfc
from geohfc.core.workers import Pool
from geohfc.sources.samples import find_sample
from tests.support.regions import assert_same

BOX = (26.945, 60.527, 26.960, 60.534)
HEADENDS = "id,lat,lon\na,60.528,26.947\nb,60.529,26.958\nc,60.533,26.952\nd,60.530,26.953\n"


def test_tasks_begin_in_order_and_are_made_only_just_before_their_turn():
    made, begun = [], []

    def tasks():
        for number in range(20):
            made.append(number)
            yield partial(begun.append, number)

    with ThreadPoolExecutor(1) as executor:
        ahead = [len(made) - index for index, _ in Pool(executor, lambda: 1).run(tasks())]
    assert begun == [*range(20)]
    assert max(ahead) == 2


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    (path := tmp_path_factory.mktemp("hubs") / "hubs.csv").write_text(HEADENDS)
    return {"bbox": BOX, "osm": find_sample("kotka").osm, "headends": path}


@pytest.fixture(scope="module")
def on_threads(inputs, tmp_path_factory):
    geohfc.design(**inputs).save(folder := tmp_path_factory.mktemp("threads"))
    return geohfc.load(folder)


def started(inputs, out, until):
    """The command on one worker and that worker, once it has said `until`."""
    words = [f"--bbox={','.join(map(str, BOX))}", f"--osm={inputs['osm']}", f"--out={out}"]
    words += [f"--headends={inputs['headends']}", "--workers=1"]
    command = [sys.executable, "-m", "geohfc", "design", *words]
    client = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    assert any(until in line for line in client.stderr)
    (worker,) = [one for one in client.children() if "spawn_main" in " ".join(one.cmdline())]
    return client, worker


@pytest.mark.slow
def test_a_worker_that_is_killed_in_mid_task_is_replaced(inputs, on_threads, tmp_path):
    client, worker = started(inputs, tmp_path, "1 of 4 headends done")
    time.sleep(0.2)
    worker.kill()
    said = client.communicate(timeout=300)[1]
    assert client.returncode == 0, said
    assert "Traceback" not in said
    assert geohfc.check(tmp_path) == []
    assert_same(geohfc.load(tmp_path), on_threads)


@pytest.mark.slow
def test_a_killed_client_leaves_no_worker_and_the_next_run_resumes(inputs, on_threads, tmp_path):
    client, worker = started(inputs, tmp_path, "1 of 4 headends done")
    client.kill()
    client.communicate(timeout=60)  # the worker holds the same pipe
    assert not psutil.wait_procs([worker], 10)[1] or worker.status() == psutil.STATUS_ZOMBIE
    client, _ = started(inputs, tmp_path, "Writing the design folder")
    client.communicate(timeout=300)
    resumed = geohfc.load(tmp_path)
    assert any(note.startswith("Resumed") and "of 4" in note for note in resumed.summary["notes"])
    assert not (tmp_path / ".districts").exists()
    assert_same(resumed, on_threads)
