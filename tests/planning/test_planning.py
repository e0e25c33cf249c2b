import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace

import pytest
from distributed import Client, LocalCluster

from geohfc import InputError, ServiceError, load_catalog
from geohfc.core.progress import Reporter
from geohfc.planning import tasks
from geohfc.planning.effort import Effort
from geohfc.planning.problem import Problem
from geohfc.planning.rounds import Schedule, plan_layout
from geohfc.routing.build import build_network
from tests.support.surveys import grid_town
from tests.support.territories import assert_sound

CATALOG = load_catalog({"rules": {"leg_homes": 24}})
SMALL_DISTRICTS = Schedule(
    most_taps_uncut=30, district_taps=25, rounds=2, steps_a_tap=300, steps_a_home=0
)


@pytest.fixture(scope="module")
def network():
    return build_network(grid_town(columns=8, rows=8), CATALOG, Reporter())


@pytest.fixture(scope="module")
def on_threads(network):
    return plan(network)


def plan(network, listener=None, catalog=CATALOG, **effort):
    return plan_layout(
        Problem.of(network, catalog), Effort(**effort), Reporter(listener), SMALL_DISTRICTS
    ).layout


def territory_of(network):
    return Problem.of(network, CATALOG).territory


def test_a_town_is_cut_and_tells_its_progress(network):
    updates = []
    assert_sound(territory_of(network), plan(network, updates.append), CATALOG)
    assert updates[0].text.startswith("First layout: 1 of ")
    assert any(update.text.startswith("Round 1 of 2: 1 of ") for update in updates)
    assert "districts done, about" in updates[-1].text


@pytest.mark.parametrize(("least_onus", "work"), [(1, "districts done"), (1000, "searches done")])
def test_a_neighbourhood_is_cut_in_two_unless_it_has_few_onus(network, least_onus, work):
    schedule = replace(SMALL_DISTRICTS, district_taps=1000, least_onus_cut=least_onus)
    problem, updates = Problem.of(network, CATALOG), []
    layout = plan_layout(problem, Effort(), Reporter(updates.append), schedule).layout
    assert_sound(problem.territory, layout, CATALOG)
    assert "searches done" in updates[0].text
    assert updates[-1].text.startswith(f"Round 2 of 2: 2 of 2 {work}")


@pytest.mark.parametrize("method", ["ew", "art-greedy"])
def test_the_papers_methods_design_a_town_too(network, method, tmp_path):
    problem, effort = Problem.of(network, CATALOG), Effort(method, resume_dir=tmp_path)
    fresh, resumed = (plan_layout(problem, effort, Reporter(), SMALL_DISTRICTS) for _ in range(2))
    assert_sound(problem.territory, fresh.layout, CATALOG)
    assert [stage.facts["name"] for stage in resumed.stages] == [method]
    assert [one.rules for one in resumed.problems] == [one.rules for one in fresh.problems]
    taps = [len(one.instance()) - 1 for one in resumed.problems]
    assert max(taps) < sum(taps) == len(network.taps.node)


def test_a_tiny_time_limit_still_gives_a_sound_layout(network):
    assert_sound(territory_of(network), plan(network, time_limit=0.001), CATALOG)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_layout_on_dask_workers(network, on_threads):
    assert plan(network, workers=2) == on_threads
    assert plan(network, seed=1) != on_threads


def test_without_dask_workers_are_threads(network, on_threads, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert plan(network, workers=1) == on_threads


@contextmanager
def cluster_of_processes(count):
    """A real scheduler on loopback, and workers with no nanny to bring them back."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with LocalCluster(n_workers=0, **options) as cluster, Client(cluster) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        command += ["--no-nanny", "--no-dashboard", "--nthreads=1", "--host=127.0.0.1"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(count)]
        try:
            client.wait_for_workers(count, timeout=120)
            yield cluster.scheduler_address, client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


@pytest.mark.slow
def test_a_worker_killed_in_mid_run_changes_nothing(network, on_threads):
    with cluster_of_processes(2) as (address, client, workers):
        layout = plan(network, lambda _: workers[0].kill(), scheduler=address)
        assert workers[0].wait() != 0
        while len(client.nthreads()) != 1:
            time.sleep(0.05)
    assert layout == on_threads


def test_a_scheduler_that_is_no_address_is_bad_input(network):
    with pytest.raises(InputError, match="tcp://HOST:PORT"):
        plan(network, scheduler="nonsense://127.0.0.1:9")


def test_a_scheduler_that_does_not_answer_is_named(network, monkeypatch):
    monkeypatch.setattr("geohfc.core.cluster._CONNECT_SECONDS", 0.3)
    with pytest.raises(ServiceError, match=r"127\.0\.0\.1:9"):
        plan(network, scheduler="tcp://127.0.0.1:9")


def interrupt_in_round_two(update):
    if update.text.startswith("Round 2"):
        raise KeyboardInterrupt


def notes_of(network, **options):
    updates = []
    layout = plan(network, updates.append, **options)
    return layout, [update.text for update in updates if update.kind == "note"]


def test_an_interrupted_run_resumes_to_the_same_layout(network, on_threads, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        plan(network, interrupt_in_round_two, resume_dir=tmp_path)
    kept = sorted(tmp_path.iterdir())
    kept[0].write_text(kept[0].read_text()[:40])
    layout, notes = notes_of(network, resume_dir=tmp_path)
    assert layout == on_threads
    assert notes == [f"Resumed {len(kept) - 1} districts from an earlier run."]


@pytest.mark.slow
def test_results_of_other_inputs_are_never_resumed(network, tmp_path):
    plan(network, resume_dir=tmp_path)
    dearer = replace(network, graph=replace(network.graph, build_cost=network.graph.build_cost + 1))
    other_prices = load_catalog(CATALOG, {"amplifier": {"price": 900}})
    assert notes_of(dearer, resume_dir=tmp_path)[1] == []
    assert notes_of(network, resume_dir=tmp_path, catalog=other_prices)[1] == []
    assert notes_of(network, resume_dir=tmp_path, seed=5)[1] == []


def test_discarding_results_leaves_other_files(network, tmp_path):
    plan(network, resume_dir=tmp_path)
    (tmp_path / "mine.district.json").write_text("{}")
    tasks.discard(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["mine.district.json"]
