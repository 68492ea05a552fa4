import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The public test data, which is not part of the repository."""
    root = os.environ.get("ASRKIT_DATA")
    if not root or not Path(root).is_dir():
        pytest.skip("ASRKIT_DATA does not name the public data folder")
    return Path(root).resolve()
