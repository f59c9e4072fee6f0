"""Work done ahead by a few threads, and handed back in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor


def in_order[T, R](
    compute: Callable[[T], R], items: Iterable[T], threads: int, ahead: int = 3
) -> Generator[R]:
    """Each item's result. No more than `ahead` items for each thread are held at a time."""
    pool = ThreadPoolExecutor(threads, thread_name_prefix="geogrid")
    queue: deque[Future[R]] = deque()
    try:
        for item in items:
            queue.append(pool.submit(compute, item))
            if len(queue) > ahead * threads:
                yield queue.popleft().result()
        while queue:
            yield queue.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
