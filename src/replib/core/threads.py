"""Keeps BLAS on one thread while the matrices are small.

Threads gain nothing on narrow blocks, and on a busy machine their waiting can slow a fit tenfold.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS before the libraries are listed)
from threadpoolctl import ThreadpoolController

_WIDE = 250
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
