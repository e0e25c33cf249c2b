"""Where independent pieces of work run: threads, or a Dask cluster."""

import itertools
import pickle
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, partial
from importlib.util import find_spec
from typing import Any, TypeVar

from geohfc.core.cluster import open_client
from geohfc.core.errors import MissingExtraError
from geohfc.core.garbage import collecting_seldom
from geohfc.core.threads import cores

_Result = TypeVar("_Result")
_LOOK_FOR_WORKERS_SECONDS = 5.0


@dataclass(frozen=True)
class Pool:
    """An executor, with the number of tasks that it can run at once just now.

    One that `is_local` is this run's own, so it may be shown the user's files and text.
    """

    executor: Executor
    count_slots: Callable[[], int]
    is_local: bool = True

    @property
    def is_threads(self) -> bool:
        """Whether its tasks run in this process."""
        return isinstance(self.executor, ThreadPoolExecutor)

    def run(self, tasks: Iterable[Callable[[], _Result]]) -> Iterator[tuple[int, _Result]]:
        """Yield each task's index and result as it ends.

        A task is handed over only when a slot is free, so they begin in the order given, and no
        worker has a queue while another is idle. Only one that has not begun is held in memory.
        """
        waiting = enumerate(map(self._sendable, tasks))
        running: dict[Future[_Result], int] = {}
        ready: list[tuple[int, Callable[[], _Result]]] = []
        ended: set[Future[_Result]] = set()
        while True:
            while len(running) - len(ended) < max(self.count_slots(), 1):
                if (following := ready.pop() if ready else next(waiting, None)) is None:
                    break
                running[self.executor.submit(following[1])] = following[0]
            for future in ended:
                yield running.pop(future), future.result()
            ready = ready or [*itertools.islice(waiting, 1)]
            if not running:
                return
            ended = wait(running, _LOOK_FOR_WORKERS_SECONDS, FIRST_COMPLETED).done

    def _sendable(self, task: Callable[[], _Result]) -> Callable[[], _Result]:
        # As bytes, or Dask's scheduler would unpack and pack every argument again.
        return task if self.is_threads else partial(_run_pickled, pickle.dumps(task))


_shared: ContextVar[Callable[[], Pool] | None] = ContextVar("shared", default=None)


@contextmanager
def sharing_workers(workers: int | None, scheduler: str | None) -> Iterator[None]:
    """Let all the stages within use one set of Dask workers, which the first to ask starts."""
    if _shared.get() is not None or not _is_dask(workers, scheduler):
        yield
        return
    with ExitStack() as stack:
        start = cache(lambda: stack.enter_context(_dask_pool(workers, scheduler)))
        stack.callback(_shared.reset, _shared.set(start))
        yield


def shared_pool() -> Pool | None:
    """Return the workers of `sharing_workers`, if there are any."""
    return None if (start := _shared.get()) is None else start()


@contextmanager
def open_workers(
    workers: int | None, scheduler: str | None, threads: int | None = None
) -> Iterator[Pool]:
    """Give a pool, and cancel whatever has not begun on leaving.

    That is the Dask cluster at `scheduler`, or `workers` Dask processes on this machine, or else
    `threads`, by default one a core, which the compiled search keeps busy as it releases the GIL.
    """
    if _is_dask(workers, scheduler):
        shared = shared_pool()
        with nullcontext(shared) if shared else _dask_pool(workers, scheduler) as pool:
            yield pool
        return
    slots = workers or threads or cores()
    executor = ThreadPoolExecutor(slots)
    try:
        yield Pool(executor, lambda: slots)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


def _is_dask(workers: int | None, scheduler: str | None) -> bool:
    has_dask = find_spec("distributed") is not None
    if scheduler is not None and not has_dask:
        raise MissingExtraError.for_feature("A scheduler", "cluster")
    return has_dask and (scheduler is not None or bool(workers))


@contextmanager
def _dask_pool(workers: int | None, scheduler: str | None) -> Iterator[Pool]:
    with open_client(workers, scheduler) as (client, count_slots):
        yield Pool(client.get_executor(pure=False), count_slots, is_local=scheduler is None)


def _run_pickled(task: bytes) -> Any:
    with collecting_seldom():
        return pickle.loads(task)()
