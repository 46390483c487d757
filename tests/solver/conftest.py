import ctypes

import numpy as np
import pytest

from subtours.solver.engine import problem, segments
from subtours.solver.paper.search import parallel


def overwrite(target, source):
    for name in target.dtype.names:
        target[name] = source[name]


@pytest.fixture
def interpreted(monkeypatch):
    """Lets a test call the kernels' parts one by one, as plain Python with checked indices."""
    parallel.warm_up()  # numba must not see the stand-ins
    monkeypatch.setattr(segments, "overwrite", overwrite)
    monkeypatch.setattr(
        problem,
        "read_int32",
        lambda start, at: ctypes.c_int32.from_address(int(start + 4 * at)).value,
    )
    with np.errstate(over="ignore"):  # the random generator wraps around
        yield
