"""One race: the same job done by replib and by its peers."""

import gc
import time
import tracemalloc
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

# A job returns the numbers on which all runners must agree.
Job = Callable[[], Any]
_SECONDS_PER_RUNNER = 4.0


@dataclass(frozen=True)
class Race:
    """``target`` is the least ratio of the fastest peer's time to ours.

    With ``data_bytes``, our peak of newly allocated memory must stay under half of it. A peer that
    loops over identical steps may do only ``peer_share`` of them, and its time is scaled up.
    """

    name: str
    ours: Job
    peers: Mapping[str, Job]
    target: float
    rtol: float = 1e-6
    data_bytes: int | None = None
    peer_share: float = 1.0

    def run(self) -> bool:
        """Print the result, and say whether the targets were met."""
        print(self.name, flush=True)
        answer = np.asarray(self.ours(), dtype=float)
        for name, job in self.peers.items():  # also the warm-up, which pays for imports and compilation
            theirs = np.asarray(job(), dtype=float)
            np.testing.assert_allclose(answer, theirs, rtol=self.rtol, err_msg=f"{name} disagrees")
        seconds = best_time(self.ours)
        print(f"  {'replib':14}{seconds:10.4g} s")
        ratios = []
        for name, job in self.peers.items():
            ratios.append(best_time(job) / self.peer_share / seconds)
            print(f"  {name:14}{ratios[-1] * seconds:10.4g} s  {ratios[-1]:7.1f} x", flush=True)
        met = min(ratios) >= self.target
        print(f"  target {self.target:g} x: {_verdict(met)}")
        if self.data_bytes is None:
            return met
        peak = peak_bytes(self.ours)
        share = peak / self.data_bytes
        print(f"  extra memory {peak / 1e6:.1f} MB, {share:.1%} of the data: {_verdict(share < 0.5)}")
        return met and share < 0.5


def _verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def best_time(job: Job) -> float:
    """The fastest of at least two runs, since other work on the machine can only add time."""
    times: list[float] = []
    while len(times) < 2 or (sum(times) < _SECONDS_PER_RUNNER and len(times) < 50):
        gc.collect()
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_bytes(job: Job) -> int:
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
