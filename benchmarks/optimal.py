"""Optimal instruments on simulated rows: against the first release, which git unpacks, and with dummies."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import replib as rl
from benchmarks import gmm
from benchmarks.race import Race, report
from replib.core import blocks

FORMULA = "y ~ w + [x ~ z1 + z2]"
RELEASE = "3fd7dd2"
_ROOT = Path(__file__).resolve().parents[1]
# Each version runs this once in a process of its own. The small fit pays for the imports.
_TIMER = """
import json, sys, time
import pandas as pd, replib as rl
formula, data = sys.argv[1], pd.read_pickle(sys.argv[2])
rl.fit_iv(formula, data.head(2000)).with_optimal_instruments()
wall, processor = time.perf_counter(), time.process_time()
rl.fit_iv(formula, data).with_optimal_instruments()
print(json.dumps([rl.__file__, time.perf_counter() - wall, time.process_time() - processor]))
"""


def ours(data: pd.DataFrame) -> rl.OptimalFit:
    return rl.fit_iv(FORMULA, data).with_optimal_instruments()


def check_answer(data: pd.DataFrame) -> None:
    """Against IV on the true optimal instrument. The release cannot judge, as its results were corrected.

    The outcome that is timed is not linear, so the formula has no truth there. Here the same errors are
    added to a linear one.
    """
    errors = data["y"] - np.exp(0.5 + 0.4 * data["x"] - 0.3 * data["w"])
    data = data.assign(y=0.5 + 0.4 * data["x"] - 0.3 * data["w"] + errors)
    ones, forecast = np.ones(len(data)), 0.3 * (data["w"] + data["z1"] + data["z2"])
    instrument = np.array([ones, data["w"], forecast]) / (1 + data["z1"].to_numpy() ** 2)
    products = instrument @ np.column_stack([ones, data["w"], data["x"]])
    infeasible = np.linalg.solve(products, instrument @ data["y"].to_numpy())
    std_errors = np.linalg.norm(np.linalg.solve(products, instrument * errors.to_numpy()), axis=1)

    fit = ours(data)

    distance = np.abs((fit.params - infeasible) / std_errors).max()
    excess = np.abs(fit.std_errors / std_errors - 1).max()
    print(f"  from the true instrument's: estimates {distance:.3f} standard errors, and those {excess:.2%}")
    assert distance < 0.25 and excess < 0.03, "the true optimal instrument disagrees"


def unpack_release(folder: Path) -> str | None:
    """None, or the reason why it cannot be done."""
    try:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=_ROOT, capture_output=True)
    except FileNotFoundError:
        return "git is not installed"
    if archive.returncode:
        cause = archive.stderr.decode(errors="replace").strip()
        return f"git cannot read commit {RELEASE} ({cause}). Use a clone with the full history"
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder, filter="data")
    return None


def timed(name: str, tree: Path, data: Path) -> float:
    """The seconds that the library in this tree takes."""
    command = [sys.executable, "-c", _TIMER, FORMULA, str(data)]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(tree / "src")})
    imported, wall, processor = json.loads(output)
    assert Path(imported).resolve().is_relative_to(tree / "src"), f"{imported} was timed in place of {name}"
    print(f"  {name:14}{wall:10.4g} s  ({processor:.4g} s of processor time)", flush=True)
    return wall


@dataclass(frozen=True)
class AgainstRelease:
    """``target`` is the least ratio of the release's time to ours."""

    rows: int
    target: float

    def run(self) -> bool:
        print(f"Optimal instruments by series: {self.rows:,} rows, 3 conditioning variables", flush=True)
        data = gmm.simulated(self.rows)
        check_answer(data)
        with tempfile.TemporaryDirectory() as folder:
            release, stored = Path(folder).resolve() / "release", Path(folder) / "data.pickle"
            if obstacle := unpack_release(release):
                return report(f"the release cannot be timed, as {obstacle}; target {self.target:g} x", False)
            data.to_pickle(stored)
            seconds = timed("replib", _ROOT, stored)
            ratio = timed(RELEASE, release, stored) / seconds
        return report(f"{ratio:.2f} x, target {self.target:g} x", ratio >= self.target)


def with_a_category(data: pd.DataFrame) -> list[float]:
    fit = rl.fit_iv("y ~ w + C(judge) + [x ~ z1 + z2]", data).with_optimal_instruments()
    return [fit.params["x"], *fit.std_errors]


def written_out(data: pd.DataFrame) -> list[float]:
    with patch.object(blocks, "LEAST_SPARSE_CELLS", np.inf):
        return with_a_category(data)


def races() -> Iterator[AgainstRelease | Race]:
    yield AgainstRelease(1_000_000, target=5)
    data = gmm.with_judges(200_000, 30)
    yield Race(
        "Optimal instruments by series: 200,000 rows, with a control of 30 levels",
        lambda: with_a_category(data),
        {"written out": lambda: written_out(data)},
        target=1,
        most_bytes=250e6,
    )
