import pytest

import harness


@pytest.fixture
def run(tmp_path):
    """Runs the program in a fresh directory; see harness.Runner."""
    return harness.Runner(tmp_path)
