"""Run the races of the named modules, or of all. Exits 1 if a target is missed."""

import sys
from importlib import import_module
from pathlib import Path

known = sorted({path.stem for path in Path(__file__).parent.glob("[a-z]*.py")} - {"race"})
names = sys.argv[1:] or known
if not set(names) <= set(known):
    sys.exit(f"Choose benchmarks from {', '.join(known)}.")
results = [race.run() for name in names for race in import_module(f"benchmarks.{name}").races()]
sys.exit(not all(results))
