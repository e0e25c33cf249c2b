"""Where independent pieces of work run: threads, or a Dask cluster."""

import logging
import os
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import Any

from geohfc import __version__
from geohfc.errors import InputError, MissingExtraError, ServiceError

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


@contextmanager
def open_executor(workers: int | None, scheduler: str | None) -> Iterator[Executor]:
    """Give an executor, and cancel whatever has not begun on leaving."""
    with open_pool(workers, scheduler) as (executor, _):
        yield executor


@contextmanager
def open_pool(
    workers: int | None, scheduler: str | None, threads: int | None = None
) -> Iterator[tuple[Executor, int]]:
    """Give an executor and the number of tasks that it runs at once.

    That is the Dask cluster at `scheduler`, or `workers` Dask processes on this machine, or else
    `threads`, by default one a core, which the compiled search keeps busy as it releases the GIL.
    """
    has_dask = find_spec("distributed") is not None
    if scheduler is not None and not has_dask:
        raise MissingExtraError.for_feature("A scheduler", "cluster")
    with ExitStack() as stack:
        executor: Executor
        if scheduler is None and not (workers and has_dask):
            slots = workers or threads or _cores()
            executor = ThreadPoolExecutor(slots)
            stack.callback(executor.shutdown, wait=False, cancel_futures=True)
        else:
            address = scheduler or stack.enter_context(_local_cluster(workers)).scheduler_address
            client = stack.enter_context(_connect(address))
            slots = _count_slots(client, address)
            executor = client.get_executor(pure=False)
            stack.enter_context(_naming_cluster_failures(address))
        yield executor, slots


@contextmanager
def _naming_cluster_failures(address: str) -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    try:
        yield
    except KilledWorker:
        raise ServiceError(
            f"Workers of the Dask cluster at {address} kept dying on one task. See their logs; "
            "they may need more memory."
        ) from None
    except (CancelledError, ClosedClientError):
        raise ServiceError(f"The Dask scheduler at {address} was lost in mid-run.") from None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _local_cluster(workers: int | None) -> Any:
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"{address!r} is not a scheduler's address ({error}). Write it as tcp://HOST:PORT."
        ) from None
    except OSError as error:
        raise ServiceError(f"No Dask scheduler answers at {address}: {error}") from None


def _count_slots(client: Any, address: str) -> int:
    """Wait for a worker, and refuse any whose geohfc would give other results."""

    def installed_version() -> str:  # nested, so that it travels to workers that lack geohfc
        try:
            import geohfc
        except ImportError:
            return "not installed"
        return geohfc.__version__

    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise ServiceError(f"The Dask scheduler at {address} has no workers.") from None
    for worker, version in client.run(installed_version).items():
        if version != __version__:
            raise ServiceError(
                f"geohfc is {version} on the Dask worker {worker}. Install {__version__} there."
            )
    return int(sum(client.nthreads().values()))
