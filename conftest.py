"""Settings for the tests and for the examples in docstrings and docs."""

import signal

import matplotlib
import pytest
from hypothesis import settings

# A shell has its background jobs ignore interrupts, which some tests send.
signal.signal(signal.SIGINT, signal.default_int_handler)
matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")
