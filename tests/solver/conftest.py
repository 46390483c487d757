import numpy as np
import pytest


@pytest.fixture
def interpreted():
    """Lets a test call the kernels' parts one by one, as plain Python with checked indices."""
    with np.errstate(over="ignore"):  # the random generator wraps around
        yield
