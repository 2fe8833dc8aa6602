import logging
import os

import pytest

# Jitted code has no bounds checks of its own, so the tests turn them on. numba reads this once.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")


@pytest.fixture(autouse=True)
def no_discarded_bounds(request, caplog):
    """A run discards a false bound and goes on. In a test that is a failure."""
    caplog.set_level(logging.WARNING, "shopsched")
    yield
    errors = [r.message for r in caplog.get_records("call") if r.message.startswith("Error in")]
    assert not errors or "false_bound" in request.node.name
