"""Each limit admits real use, refuses beyond it, and is raised as its message says."""

import re

import pytest

from replib import ReplibError
from replib.core.limits import check_limit

DEFAULTS = [("file", 2_000_000_000), ("model", 2_000_000_000), ("batch", 10_000)]


@pytest.mark.parametrize(("name", "default"), DEFAULTS)
@pytest.mark.parametrize("setting", ["3e9", "3_000_000_000", "inf"])
def test_the_refusal_names_the_variable_that_lifts_it(name, default, setting, monkeypatch):
    check_limit(name, default, "The thing")
    with pytest.raises(ReplibError, match=f"The thing comes to {default + 1:,} .* {default:,}") as refusal:
        check_limit(name, default + 1, "The thing")

    monkeypatch.setenv(re.search(r"REPLIB_\w+", str(refusal.value))[0], setting)

    check_limit(name, default + 1, "The thing")


@pytest.mark.parametrize("setting", ["many", "0", "-1", "nan"])
def test_a_setting_that_is_no_limit_is_refused(setting, monkeypatch):
    monkeypatch.setenv("REPLIB_MAX_BATCH_RUNS", setting)

    with pytest.raises(ReplibError, match=f"REPLIB_MAX_BATCH_RUNS is '{setting}'"):
        check_limit("batch", 1, "The plan")


def test_an_amount_too_large_for_a_float_is_refused():
    with pytest.raises(ReplibError, match="past the limit"):
        check_limit("batch", 10**400, "The plan")
