"""Where threads are used: for long runs of independent blocks, and not by BLAS while matrices are small.

BLAS's gain nothing on narrow blocks, and on a busy machine their waiting can slow a fit tenfold.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS before the libraries are listed)
from threadpoolctl import ThreadpoolController

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_WIDE = 250
_MOST_THREADS = 4
_controller = cache(ThreadpoolController)
_lock = threading.Lock()
# The limit is the whole process's, so the first caller sets it and the last one lifts it.
_callers = 0
_limit: Any = None


@contextmanager
def blas_threads_for(width: int) -> Iterator[None]:
    global _callers, _limit
    if width >= _WIDE:
        yield
        return
    with _lock:
        _callers += 1
        if _callers == 1:
            _limit = _controller().limit(limits=1, user_api="blas")
    try:
        yield
    finally:
        with _lock:
            _callers -= 1
            if not _callers:
                _limit.restore_original_limits()


def in_threads(work: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """The results in order. NumPy lets go of Python's lock, so its work on large blocks runs side by side."""
    threads = min(os.cpu_count() or 1, len(items) // 4, _MOST_THREADS)
    if threads < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))
