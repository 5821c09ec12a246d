"""Threads for SciPy's sparse products, which release the interpreter's lock but use one core each."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_info

Item = TypeVar("Item")
Result = TypeVar("Result")


def in_threads(
    function: Callable[[Item], Result], items: Iterable[Item], worthwhile: bool
) -> Iterator[Result]:
    """`map`, on as many threads as BLAS may use, so that one setting limits both."""
    allowed = (
        [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]
        if worthwhile
        else []
    )
    if min(allowed, default=1) == 1:
        yield from map(function, items)
        return
    pool = ThreadPoolExecutor(min(allowed))
    try:
        yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)
