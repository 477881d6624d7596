"""The table of critical values for a linear fit's effective F."""

import numpy as np
import pandas as pd

from replib.gmm.critical_values import bias_bound, effective_f_critical_value
from replib.iv.weak.reduced_form import PartialledForm

TOLERATED_BIAS = (0.05, 0.1, 0.2, 0.3)
_COLUMNS = ("simplified", "2sls", "liml")


def effective_f_critical_values(
    form: PartialledForm, taus: tuple[float, ...] = TOLERATED_BIAS, columns: tuple[str, ...] = _COLUMNS
) -> pd.DataFrame:
    """Montiel Olea and Pflueger's values, by tolerated share ``tau`` of the worst-case bias."""
    classical = {"2sls": None, "liml": form.residual_covariance}
    bounds = [1.0 if each == "simplified" else bias_bound(form.blocks, classical[each]) for each in columns]
    thresholds = np.array(bounds) / np.array(taus)[:, None]
    values = effective_f_critical_value(form.blocks[0, :, 0], thresholds)
    return pd.DataFrame(values, pd.Index(taus, name="tau"), list(columns))
