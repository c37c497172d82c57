"""Options and fixtures shared by all tests."""

import zlib

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("course", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("course")


def pytest_addoption(parser):
    parser.addoption(
        "--seed", type=int, default=0, help="rerun the statistical tests on other random numbers"
    )


@pytest.fixture(scope="session")
def seed(request):
    return request.config.getoption("--seed")


@pytest.fixture
def rng(request, seed):
    """A generator of the test's own, so that no test depends on which others ran."""
    return np.random.default_rng([seed, zlib.crc32(request.node.name.encode())])
