"""One race: the same job done by replib and by its peers."""

import gc
import time
import tracemalloc
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

# A job returns the numbers on which all runners must agree. A floor that stops short of them returns None.
Job = Callable[[], Any]
_SECONDS_PER_RUNNER = 4.0


@dataclass(frozen=True)
class Race:
    """``target`` is the least ratio of the fastest peer's time to ours.

    The ``floor`` is the bare arithmetic in NumPy or SciPy, with no checks, and we may take ``above_floor``
    times as long. Our peak of newly allocated memory may be ``most_bytes``. A peer that loops over identical
    steps may do only ``peer_share`` of them, and its time is scaled up. Where ``tracemalloc`` would miss
    allocations, ``memory`` measures the peak.
    """

    name: str
    ours: Job
    peers: Mapping[str, Job]
    target: float
    rtol: float = 1e-6
    floor: Job | None = None
    above_floor: float | None = None
    most_bytes: float | None = None
    peer_share: float = 1.0
    memory: Callable[[], int] | None = None

    def run(self) -> bool:
        """Print the result, and say whether the targets were met."""
        print(self.name, flush=True)
        answer = np.asarray(self.ours(), dtype=float)
        rivals = {**self.peers, **({"floor": self.floor} if self.floor else {})}
        for name, job in rivals.items():  # also the warm-up, which pays for imports and compilation
            if (theirs := job()) is not None:
                theirs = np.asarray(theirs, dtype=float)
                np.testing.assert_allclose(answer, theirs, rtol=self.rtol, err_msg=f"{name} disagrees")
        seconds = best_time(self.ours)
        print(f"  {'replib':14}{seconds:10.4g} s")
        return all([self._beats_peers(seconds), self._is_near_floor(), self._fits_in_memory()])

    def _beats_peers(self, seconds: float) -> bool:
        ratios = []
        for name, job in self.peers.items():
            ratios.append(best_time(job) / self.peer_share / seconds)
            print(f"  {name:14}{ratios[-1] * seconds:10.4g} s  {ratios[-1]:7.2f} x", flush=True)
        return not ratios or report(f"target {self.target:.3g} x", min(ratios) >= self.target)

    def _is_near_floor(self) -> bool:
        if self.floor is None:
            return True
        seconds, floor = best_times(self.ours, self.floor)
        print(f"  {'floor':14}{floor:10.4g} s  replib takes {seconds / floor:.2f} times as long")
        limit = self.above_floor
        return limit is None or report(f"at most {limit:g} times the floor", seconds <= limit * floor)

    def _fits_in_memory(self) -> bool:
        if self.most_bytes is None:
            return True
        peak = self.memory() if self.memory else peak_bytes(self.ours)
        return report(
            f"extra memory {peak / 1e6:.1f} MB, at most {self.most_bytes / 1e6:.0f}", peak <= self.most_bytes
        )


def report(target: str, is_met: bool) -> bool:
    print(f"  {target}: {'met' if is_met else 'MISSED'}", flush=True)
    return is_met


def best_time(job: Job) -> float:
    return best_times(job)[0]


def best_times(*jobs: Job) -> list[float]:
    """Each job's fastest of at least two runs, since other work on the machine can only add time.

    The jobs take turns, so that a busy spell slows them alike.
    """
    rounds: list[list[float]] = []
    while len(rounds) < 2 or (np.sum(rounds) < _SECONDS_PER_RUNNER * len(jobs) and len(rounds) < 50):
        rounds.append([_seconds(job) for job in jobs])
    return np.min(rounds, axis=0).tolist()


def _seconds(job: Job) -> float:
    gc.collect()
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def peak_bytes(job: Job) -> int:
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
