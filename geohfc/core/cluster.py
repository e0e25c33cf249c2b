"""Start or join a Dask cluster, and name its failures."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from geohfc import __version__
from geohfc.core.errors import InputError, ServiceError

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60
_SETTINGS = {
    # A headend's streets and buildings are some megabytes, and are sent once.
    "distributed.admin.large-graph-warning-threshold": "2GB",
    # Nobody sees these profiles, and taking them slows every task.
    "distributed.worker.profile.enabled": False,
    # By default each part of a cluster wakes fifty times a second, to look at itself.
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    # Dask's own value has every large array fetched from the system afresh.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
}


@contextmanager
def open_client(
    workers: int | None, scheduler: str | None
) -> Iterator[tuple[Any, Callable[[], int]]]:
    """Give a client of `scheduler`, or else of new `workers`, and a way to count its threads."""
    import dask

    with dask.config.set(_SETTINGS), ExitStack() as stack:
        address = scheduler or stack.enter_context(_local_cluster(workers)).scheduler_address
        client = stack.enter_context(_connect(address))
        _require_workers(client, address)
        stack.enter_context(_naming_failures(address))
        # A worker of our own that dies is started again, and others may join another's cluster.
        yield client, partial(_count_threads, client) if scheduler else lambda: workers or 1


def _count_threads(client: Any) -> int:
    try:
        return int(sum(client.nthreads().values()))
    except (OSError, AttributeError):  # as Dask says that the scheduler is gone
        raise CancelledError from None


@contextmanager
def _naming_failures(address: str) -> Iterator[None]:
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


def _local_cluster(workers: int | None) -> Any:
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        # With a limit, Dask pauses a worker for good when one task holds most of its share.
        memory_limit=0,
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


def _require_workers(client: Any, address: str) -> None:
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
