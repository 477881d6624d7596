"""The draws of a simulation, and their summary with Monte Carlo errors."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from replib.core.arrays import Floats
from replib.core.errors import ReplibError, counted, suggestion
from replib.core.tables import Summary, Table, number

_MEASURES = ("mean", "sd", "median", "iqr")
RESERVED = frozenset(
    {"statistic", "draw", "draws", "failed", "reason", *_MEASURES, *(f"{name}_error" for name in _MEASURES)}
)


class Simulation:
    """The draws that ``simulate`` made, and their summary, which is what it prints.

    Each frame is a fresh copy, and begins with a column for each parameter that the grid varies.
    """

    def __init__(
        self,
        points: Sequence[dict[str, Any]],
        frames: Sequence[pd.DataFrame],
        failures: Sequence[Counter[str]],
    ) -> None:
        self._points, self._frames, self._failures = points, frames, failures
        self._statistics = list(dict.fromkeys(name for frame in frames for name in frame.columns))
        if clashes := [name for name in self._statistics if name in points[0] or name == "draw"]:
            raise ReplibError(f"'{clashes[0]}' names both a result of the design and a parameter. Rename it.")
        self._table = pd.DataFrame(
            point | {"statistic": name, **_measures(values), "draws": len(values), "failed": failed.total()}
            for point, frame, failed in zip(points, frames, failures, strict=True)
            for name in (frame.columns if len(frame) else self._statistics)
            for values in [np.asarray(frame.get(name, []))]
        )

    @property
    def table(self) -> pd.DataFrame:
        """A row per point and statistic, with ``mean``, ``sd``, ``median`` and ``iqr``.

        Each has its Monte Carlo standard error, as in ``mean_error``. The mean of a true-or-false statistic
        is a rate. ``draws`` counts the draws used and ``failed`` the rest.
        """
        return self._table.copy()

    @property
    def draws(self) -> pd.DataFrame:
        """A row per point and successful draw, with its number in ``draw`` and a column per statistic."""
        frames = [
            pd.DataFrame(
                {name: [value] * len(frame) for name, value in point.items()}
                | {"draw": frame.index}
                | {name: values.to_numpy() for name, values in frame.items()}
            )
            for point, frame in zip(self._points, self._frames, strict=True)
            if len(frame)
        ]
        return pd.concat(frames, ignore_index=True)

    @property
    def failures(self) -> pd.DataFrame:
        """A row per point and reason, with the number of draws that ``failed`` for it."""
        rows = [
            point | {"reason": reason, "failed": count}
            for point, failed in zip(self._points, self._failures, strict=True)
            for reason, count in failed.items()
        ]
        return pd.DataFrame(rows, columns=[*self._points[0], "reason", "failed"])

    def at(self, statistic: str, /, **point: Any) -> pd.Series:
        """One row of ``table``, as in ``at("rejects", n=100)["mean"]``.

        Parameters
        ----------
        statistic
            A name that the design returns.
        **point
            The value of each parameter that the grid varies.

        Returns
        -------
        pandas.Series
            The row, labelled by the columns of ``table``.

        Raises
        ------
        ReplibError
            Unless exactly one row matches.
        """
        rows = self._table
        for name, value in {"statistic": statistic, **point}.items():
            if name not in rows:
                raise ReplibError(f"The grid does not vary '{name}'. {suggestion(name, self._points[0])}")
            if not (matches := rows[name].map(lambda each, wanted=value: each == wanted)).any():
                raise ReplibError(f"No row has {name}={value!r}. {suggestion(value, rows[name].unique())}")
            rows = rows[matches]
        if len(rows) > 1:
            raise ReplibError(f"Several rows match. Give a value for each of {', '.join(self._points[0])}.")
        return rows.iloc[0].copy()

    def __repr__(self) -> str:
        return self._summary().to_text()

    def _repr_html_(self) -> str:
        return self._summary().to_html()

    def _summary(self) -> Summary:
        labels = [*self._points[0], "statistic"]
        rows = [
            [number(row[name]) if isinstance(row[name], float) else str(row[name]) for name in labels]
            + [f"{number(row[name])} ({number(row[f'{name}_error'], 2)})" for name in _MEASURES]
            for row in self._table.to_dict("records")
        ]
        notes = ["Simulated. Monte Carlo standard errors are in parentheses."]
        if failed := sum(self._failures, Counter[str]()):
            reason = failed.most_common(1)[0][0]
            notes.append(f"{counted(failed.total(), 'draw')} failed and are left out. Most often: {reason}")
        return Summary((Table([*labels, *_MEASURES], rows), *notes))


def _measures(values: Floats) -> dict[str, float]:
    """Location and spread, with large-sample standard errors."""
    n = len(values)
    if n < 2:
        return {key: np.nan for name in _MEASURES for key in (name, f"{name}_error")}
    with np.errstate(invalid="ignore", over="ignore"):  # an unbounded set has infinite length
        sd = values.std(ddof=1)
        sd_error = ((values - values.mean()) ** 2).std(ddof=1) / (2 * sd * n**0.5) if sd else 0.0
        # A quantile's error is that of its rank, times the slope of the quantile function around it.
        levels = np.array([0.25, 0.5, 0.75])
        spread = np.sqrt(levels * (1 - levels) / n)
        around = np.clip(levels + 2 * spread * np.array([[-1], [0], [1]]), 0, 1)
        below, quartiles, above = np.quantile(values, around, method="averaged_inverted_cdf")
        errors = (above - below) / 4
        iqr_error = np.sqrt(errors[0] ** 2 + errors[2] ** 2 - 2 / 3 * errors[0] * errors[2])
        return {
            "mean": values.mean(),
            "mean_error": sd / n**0.5,
            "sd": sd,
            "sd_error": sd_error,
            "median": quartiles[1],
            "median_error": errors[1],
            "iqr": quartiles[2] - quartiles[0],
            "iqr_error": iqr_error,
        }
