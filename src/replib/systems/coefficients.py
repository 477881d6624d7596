"""Estimates for several equations: each has its own degrees of freedom, and some coefficients are fixed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from replib.core.arrays import Integers, Mask
from replib.core.coefficients import Coefficients
from replib.core.inference import critical_value, two_sided_pvalue
from replib.core.tables import Table


@dataclass(frozen=True, eq=False, repr=False)
class SystemCoefficients(Coefficients):
    """Coefficients by ``equation:term``. One that the model fixes has no error, t statistic or p-value."""

    _parameter_counts: Integers  # of each coefficient's equation

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided p-values of ``tstats``, by term. Any t has its own equation's degrees of freedom."""
        pairs = zip(self.tstats, self._dfs, strict=True)
        return self._series(np.array([two_sided_pvalue(t, df) for t, df in pairs]), "pvalue")

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        margin = self.std_errors * [critical_value(level, df) for df in self._dfs]
        return pd.DataFrame({"lower": self.params - margin, "upper": self.params + margin})

    @property
    def _fixed(self) -> Mask:
        return self._matrix.diagonal() == 0

    @property
    def _dfs(self) -> list[int | None]:
        return [self._covariance.degrees_of_freedom(int(count)) for count in self._parameter_counts]

    @property
    def _convention(self) -> str:
        if len(set(self._dfs)) == 1:
            return super()._convention
        return (
            f"Standard errors: {self._covariance.description}, with the small-sample correction; t on each "
            f"equation's own degrees of freedom, and F on the fewest, {self._df:,}."
        )

    def _coefficient_table(self, level: float) -> Table:
        table = super()._coefficient_table(level)
        rows = [
            [*row[:2], "fixed", *[""] * (len(row) - 3)] if fixed else row
            for row, fixed in zip(table.rows, self._fixed, strict=True)
        ]
        return Table(table.header, rows)
