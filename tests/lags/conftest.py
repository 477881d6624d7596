import numpy as np
import pandas as pd
import pytest

from replib.lags import Geometric


@pytest.fixture
def series():
    """A geometric lag of x with decay 0.6, an ordinary regressor and AR(1) errors, well after its start."""
    x, z, e, w = np.random.default_rng(0).standard_normal((4, 400))
    x = 3 + Geometric(0.5).apply(x)
    y = 1 + z + Geometric(0.6).apply(x) + Geometric(0.3).apply(e)
    frame = pd.DataFrame({"y": y, "x": x, "z": z, "w": w})[100:].reset_index(drop=True)
    return frame.assign(t=1700 + frame.index, decade=frame.index // 10, season=frame.index % 4)
