"""Running pieces of work side by side, with results that do not depend on how many run at once."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

import geogrid.rbf.compiled.lapack  # noqa: F401  (loads SciPy's BLAS, for the controller to find)

_lock = threading.Lock()
_holders: list[Any] = []


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def _limit() -> Any:
    return _controller().limit(limits=1, user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS sums in another order with more threads, and its threads would fight with ours.

    The limit is mostly process-wide, so it is set by the first holder and lifted by the last.
    """
    with _lock:
        _holders.append(_holders[0] if _holders else _limit())
    try:
        # Some libraries limit each thread apart. For the others, threadpoolctl heeds one thread
        # only, until that leaves a `with` block.
        with _limit():
            yield
    finally:
        with _lock:
            limiter = _holders.pop()
            if not _holders:
                with limiter:
                    pass


def in_parallel[T, R](function: Callable[[T], R], items: Iterable[T], threads: int) -> list[R]:
    items = list(items)
    if threads == 1 or len(items) < 2:
        return [function(item) for item in items]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(one_blas_thread()(function), items))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
