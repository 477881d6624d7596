import pytest
from samples import simulated

import replib as rl


@pytest.fixture
def data():
    return simulated()


@pytest.fixture
def mroz():
    return rl.load("mroz")


@pytest.fixture
def card():
    return rl.load("card")
