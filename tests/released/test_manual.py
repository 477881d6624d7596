"""The examples of the first release's manual run, and give its numbers unless those were corrected."""

import json

import matplotlib.pyplot as plt
import pytest
from released.manual import PAGES, STORED, numbers_of_page

RELEASED = json.loads(STORED.read_text("utf-8"))
# The statements whose results docs/upgrading.md lists as corrected, by their opening.
CORRECTED = ("wage.with_optimal_instruments(", "basic.with_optimal_instruments(")


@pytest.mark.parametrize("page", PAGES)
def test_a_page_gives_the_numbers_that_it_gave(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    found = numbers_of_page(page)
    plt.close("all")

    for code, released in RELEASED[page].items():
        now = {place: found[code].get(place) for place in released}
        if code.startswith(CORRECTED):
            assert None not in now.values() and now != pytest.approx(released, rel=1e-4), code
        else:
            assert now == pytest.approx(released, rel=1e-4, abs=1e-9), code
