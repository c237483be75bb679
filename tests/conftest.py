import math

import pytest

from mmssat import kernels
from mmssat.solving.warming import warm_up


@pytest.fixture(autouse=True)
def idle_compiler():
    """numba captures every thread's warnings while it compiles, so no test starts during that."""
    kernels.wait_for_compiler()


@pytest.fixture(params=["interpreted", "compiled"])
def mode(request, monkeypatch):
    """Run a test with every kernel interpreted, and again with every kernel compiled."""
    if request.param == "compiled":
        warm_up()
    else:
        monkeypatch.setattr(kernels, "PATIENCE", math.inf)
    return request.param
