"""The kernel a notebook runs in: this interpreter, whatever kernels and settings the user has."""

import os
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

KERNELSPEC = {"display_name": "Python 3", "language": "python", "name": "python3"}

# Notebooks run side by side, so threads within one would only compete.
_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_LONGEST_SOCKET_PATH = 100
_LOG = "kernel.log"


def kernel_manager_class(scratch: Path, working_folder: Path) -> type[AsyncKernelManager]:
    """A class, as papermill wants, whose kernel keeps its sockets and settings in ``scratch``."""
    environment = os.environ | dict.fromkeys(_THREAD_SETTINGS, "1") | {"IPYTHONDIR": str(scratch / "ipython")}
    environment.pop("MPLBACKEND", None)  # any backend but the kernel's own shows no figures
    sockets = scratch / "s"

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **options: Any) -> None:
            super().__init__(**options)
            self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
            # Kernels that start together can race for a TCP port.
            if os.name == "posix" and len(os.fsencode(sockets)) < _LONGEST_SOCKET_PATH:
                self.transport, self.ip = "ipc", str(sockets)

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            # Kernels complain as they shut down, which is no news to the user of a passing build.
            with (scratch / _LOG).open("wb") as log:
                own = {"env": environment, "cwd": str(working_folder), "stdout": log, "stderr": log}
                await super().start_kernel(**options | own)

    return OwnKernel


def last_words(scratch: Path) -> list[str]:
    """The end of what the kernel's process wrote, which may say why it died."""
    log = scratch / _LOG
    return log.read_text(encoding="utf-8", errors="replace").splitlines()[-3:] if log.is_file() else []
