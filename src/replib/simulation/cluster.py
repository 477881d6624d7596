"""Running tasks on a Dask cluster. Inputs and results travel over its connections, never through a disk."""

import inspect
import sys
import sysconfig
import time
import warnings
from collections.abc import Callable, Generator, Iterable
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from replib.core.errors import ReplibError

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

CONNECTION_SECONDS = 10
WORKERLESS_SECONDS = 120
_MOST_IN_FLIGHT = 2000


def run_on_cluster(
    address: str,
    function: Callable[[Any, _Task], _Result],
    shared: Any,
    tasks: Iterable[_Task],
    *,
    if_lost: Callable[[_Task], _Result] | None = None,
) -> Generator[tuple[int, _Result], None, None]:
    """Each task's position and ``function(shared, task)``, as they finish. ``shared`` is sent once.

    Dask repeats the tasks of a worker that dies. ``if_lost`` answers for a task that outlasts its patience.
    """
    distributed = _distributed()
    with _connect(distributed, address) as client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        # As a task, not scattered: the scheduler can then send it again when a worker is lost.
        common = client.submit(_first, _Sealed(shared), pure=False)
        waiting, finished = enumerate(tasks), distributed.as_completed(loop=client.loop)
        running: dict[Any, tuple[int, _Task]] = {}
        while True:
            for position, task in islice(waiting, _MOST_IN_FLIGHT - len(running)):
                future = client.submit(_call, function, common, _Sealed(task), pure=False)
                running[future] = position, task
                finished.add(future)
            if not running:
                return
            future = _next_finished(client, finished, address)
            position, task = running.pop(future)
            try:
                yield position, future.result()
            except distributed.KilledWorker:
                if if_lost is None:
                    raise ReplibError(
                        "Several Dask workers died on one task. Give them more memory."
                    ) from None
                yield position, if_lost(task)
            except (distributed.CancelledError, distributed.comm.CommClosedError):
                raise ReplibError(f"The Dask scheduler at '{address}' went away.") from None


def pickled(function: Callable[..., Any], arguments: Any) -> bytes:
    """The pair, with the code of the function's module and of those beside it, which workers may not have."""
    _distributed()
    import cloudpickle

    home = _folder_of(inspect.getmodule(getattr(function, "func", function)))
    libraries = [str(Path(__file__).parents[1]), *map(sysconfig.get_path, ("stdlib", "purelib", "platlib"))]
    is_users = home is not None and not any(home.is_relative_to(each) for each in libraries)
    modules = {each for each in list(sys.modules.values()) if is_users and _folder_of(each) == home}
    modules = {each for each in modules if each.__name__ in sys.modules}
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps((function, arguments)))
    except Exception as error:  # each object that cannot be pickled raises what it likes
        raise ReplibError(f"The design cannot be sent to the workers: {error}") from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class _Sealed:
    """Keeps Dask from searching a value for keys and tasks of its own."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _first(value: _Sealed) -> _Sealed:
    return value


def _call(function: Callable[[Any, Any], _Result], shared: _Sealed, task: _Sealed) -> _Result:
    return function(shared.value, task.value)


def _folder_of(module: object) -> Path | None:
    file = getattr(module, "__dict__", {}).get("__file__")
    return Path(file).parent if isinstance(file, str) and file.endswith(".py") else None


def _distributed() -> Any:
    try:
        import distributed
    except ImportError:
        raise ReplibError("A scheduler needs Dask. Install the extra: pip install 'replib[dask]'.") from None
    return distributed


def _connect(distributed: Any, address: str) -> Any:
    # Given no address, Dask would quietly start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise ReplibError(f"scheduler={address!r} must be an address, such as 'tcp://127.0.0.1:8786'.")
    try:
        return distributed.Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise ReplibError(
            f"No Dask scheduler answers at '{address}' ({error}). Start one with 'dask scheduler', and give "
            "the address that it prints."
        ) from None


def _next_finished(client: Any, finished: Any, address: str) -> Any:
    checked = staffed = time.monotonic()
    while not finished.has_ready():
        time.sleep(0.01)
        if (now := time.monotonic()) - checked < 1:
            continue
        checked = now
        try:
            staffed = now if client.nthreads() else staffed
        except Exception:  # a closed client raises a bare Exception
            raise ReplibError(f"The Dask scheduler at '{address}' went away.") from None
        if now - staffed > WORKERLESS_SECONDS:
            raise ReplibError(
                f"The Dask scheduler has had no worker for {WORKERLESS_SECONDS} s. "
                f"Start some with 'dask worker {address}'."
            )
    return next(finished)
