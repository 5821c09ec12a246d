"""BLAS threads slow small matrices down: they wait for each other, and spin while NumPy does the rest."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

LARGE = 300  # The order of matrix from which several threads pay.


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def threads_for(order: int) -> AbstractContextManager[Any]:
    """One thread while working on matrices of this order, unless they are large."""
    return nullcontext() if order >= LARGE else _controller().limit(limits=1, user_api="blas")
