"""The numbers that the examples in manual.md give.

manual.json holds those of the first release. It was written by running this file with that release.
"""

import ast
import dataclasses
import json
import re
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd

PAGES = dict(
    re.findall(
        r"^## (.+?)\n(.*?)(?=^## |\Z)", Path(__file__).with_suffix(".md").read_text("utf-8"), re.S | re.M
    )
)
STORED = Path(__file__).with_suffix(".json")
FIRST_FEW = 6


def numbers_of_page(page):
    """For each statement that gives any, its numbers by their place in the result."""
    names, found = {"print": lambda *shown, sep=" ": [sep.join(map(str, shown)), *shown]}, {}
    for block in re.findall(r"```python\n(.*?)```", PAGES[page], re.S):
        for statement in ast.parse(block).body:
            code = ast.get_source_segment(block, statement)
            if isinstance(statement, ast.Expr):
                value = eval(code, names)
            else:
                exec(code, names)
                value = [eval(ast.unparse(target), names) for target in getattr(statement, "targets", [])]
            if numbers := dict(numbers_in(value)):
                found[code] = numbers
    return found


def numbers_in(value, place=""):
    if isinstance(value, Real):
        if np.isfinite(value):
            yield place, float(f"{value:.8g}")
        return
    for name, part in parts_of(value).items():
        yield from numbers_in(part, f"{place}/{name}")


def parts_of(value):
    if isinstance(value, pd.DataFrame):
        return {name: value[name].head(2) for name in value.columns[:FIRST_FEW]}
    if isinstance(value, pd.Series):
        return value.head(FIRST_FEW).to_dict()
    if isinstance(value, list | tuple | np.ndarray):
        return dict(enumerate(value[:FIRST_FEW]))
    if hasattr(value, "params"):  # whole fits are compared with their stored JSON in each estimator's tests
        return {"params": value.params, "std_errors": getattr(value, "std_errors", None)}
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if dataclasses.is_dataclass(value):
        return {name: part for name, part in vars(value).items() if not name.startswith("_")}
    return value if isinstance(value, dict) else {}


if __name__ == "__main__":
    STORED.write_text(json.dumps({page: numbers_of_page(page) for page in PAGES}, indent=1) + "\n")
