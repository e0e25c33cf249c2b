import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from geohfc.core import threads
from geohfc.core.threads import threaded_map, threaded_rows


@pytest.fixture(autouse=True)
def three_cores(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 3)


def test_calls_run_at_once_and_answer_in_order():
    all_here = threading.Barrier(3, timeout=10)

    def power(base, exponent):
        all_here.wait()
        return base**exponent

    assert threaded_map(power, [2, 3, 4], [5, 2, 1]) == [32, 9, 4]


def test_the_first_error_in_order_is_the_one_raised():
    with pytest.raises(ValueError, match="'b'"):
        threaded_map(int, ["1", "b", "c"])


@pytest.mark.parametrize("rows", [0, 1, 1001, 5000])
def test_rows_come_back_as_if_from_one_call(rows):
    xy, scale = np.arange(2.0 * rows).reshape(-1, 2), np.arange(rows)[:, None]
    assert np.array_equal(threaded_rows(np.multiply, xy, scale), xy * scale)


def test_a_workers_task_starts_no_threads_of_its_own():
    def task():
        return {threading.get_ident(), *threaded_map(lambda _: threading.get_ident(), range(6))}

    with ThreadPoolExecutor(1) as worker:
        assert len(worker.submit(task).result()) == 1
