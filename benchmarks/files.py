"""Large CSV files, read with every check, against pandas' read_csv, which makes none and parses no dates.

The floor is pandas as it comes, which from version 3.1 uses several threads. The peer is pandas on one.
"""

import gzip
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd

import replib as rl
from benchmarks.race import Race

ROWS = 1_000_000
STATES = ["Alabama", "California", "Illinois", "New York", "North Carolina", "Ohio", "Texas", "Utah"]
_MEASURE_GROWTH = """
import re, sys
from replib import read_table

def peak():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])

before = peak()
read_table(sys.argv[1])
print(peak() - before)
"""


def survey(rows: int) -> pd.DataFrame:
    """Simulated: whole numbers, decimals, two columns with gaps, one of labels and one of dates."""
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "person": np.arange(1, rows + 1),
            "interviewed": np.datetime64("2000-01-01", "us") + rng.integers(7300, size=rows).astype("m8[D]"),
            "state": rng.choice(STATES, rows),
            "age": rng.integers(18, 80, rows),
            "schooling": rng.integers(0, 21, rows),
            "income": rng.lognormal(10, 1, rows).round(2),
            "log_wage": np.where(rng.random(rows) < 0.1, np.nan, rng.normal(2.5, 0.7, rows).round(6)),
            "hours": np.where(rng.random(rows) < 0.02, np.nan, rng.uniform(0, 60, rows).round(1)),
            "shock": rng.normal(size=rows).round(4),
            "weight": rng.uniform(100, 3000, rows).round(3),
        }
    )


def numbers(rows: int, decimals: int | None) -> pd.DataFrame:
    """Simulated. With no ``decimals`` they have up to 17 digits, whose last read_csv may get wrong."""
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(rows, 10))).add_prefix("x")
    return data if decimals is None else data.round(decimals)


def totals(table: pd.DataFrame) -> np.ndarray:
    return table.select_dtypes("number").iloc[:: ROWS // 100].abs().sum().to_numpy()


def read_csv_on_one_thread(path: Path, **dialect: object) -> pd.DataFrame:
    has_threads = hasattr(pd.options.mode, "max_threads")
    with pd.option_context("mode.max_threads", 1) if has_threads else nullcontext():
        return pd.read_csv(path, **dialect)


def resident_growth(path: Path) -> int:
    """In a new process, on Linux. ``tracemalloc`` does not see the buffers of pandas' parser."""
    return int(subprocess.check_output([sys.executable, "-c", _MEASURE_GROWTH, path]))


def race(name: str, path: Path, data: pd.DataFrame, is_clean: bool = True, **dialect: object) -> Race:
    """``dialect`` is what pandas must be told about the file. replib is told nothing."""
    pd.testing.assert_frame_equal(rl.read_table(path), data, check_exact=True, check_dtype=False)
    size = path.stat().st_size
    return Race(
        f"{name}: {len(data):,} rows and {data.shape[1]} columns, {size / 1e6:.0f} MB",
        lambda: totals(rl.read_table(path)),
        {"one thread": lambda: totals(read_csv_on_one_thread(path, **dialect))},
        target=1 / 3 if is_clean else 1 / 5,
        rtol=1e-12,
        floor=lambda: totals(pd.read_csv(path, **dialect)),
        above_floor=3 if is_clean else 5,
        most_bytes=3 * size if is_clean else None,
        memory=(lambda: resident_growth(path)) if sys.platform == "linux" else None,
    )


def races() -> Iterator[Race]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        for name, decimals in (("Numbers with six decimals", 6), ("Numbers in full precision", None)):
            (data := numbers(ROWS, decimals)).to_csv(path, index=False)
            yield race(name, path, data)

        (data := survey(ROWS)).to_csv(path, index=False)
        yield race("A survey", path, data)

        table = data.to_csv(index=False, sep=";", decimal=",", na_rep="NA", lineterminator="\r\n")
        path.write_bytes(gzip.compress(f"A survey\r\n\r\n{table}\r\nSource: simulated\r\n".encode(), 1))
        dialect = {"sep": ";", "decimal": ",", "skiprows": 2, "nrows": ROWS, "compression": "gzip"}
        yield race("With a title, a footer, NA, decimal commas and gzip", path, data, False, **dialect)
