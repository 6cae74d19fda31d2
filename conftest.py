"""Settings for the tests and for the examples in docstrings and docs."""

import gc
import signal

import matplotlib
import pytest
from hypothesis import settings

# A shell has its background jobs ignore interrupts, which some tests send.
signal.signal(signal.SIGINT, signal.default_int_handler)
matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
# At its defaults the collector takes a sixth of the tests' time, on modules that never go away.
gc.set_threshold(50_000)


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    from matplotlib import pyplot

    pyplot.close("all")
