import os
from importlib.util import find_spec

import pytest


@pytest.fixture(scope="session", autouse=True)
def k2_engine():
    if not find_spec("k2"):
        stop = pytest.fail if os.environ.get("ASRKIT_REQUIRE_K2") == "1" else pytest.skip
        stop("k2 is not installed; `make test-k2` builds an environment that has it")
    from asrkit.engines.k2 import K2Engine

    return K2Engine()
