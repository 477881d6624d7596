"""The simulated designs behind the tables of docs/reference/lags.md."""

import runpy
from pathlib import Path

_script = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks/coverage/lags.py"))
ADJUSTMENT, ALMON, CORRECTION = (_script[name] for name in ("ADJUSTMENT", "ALMON", "CORRECTION"))
is_noted, pair, panel, related = (_script[name] for name in ("is_noted", "pair", "panel", "related"))
