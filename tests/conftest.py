import pytest

import harness


@pytest.fixture
def run(tmp_path):
    """Runs the program in a fresh directory; see harness.Runner."""
    return harness.Runner(tmp_path)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Without the exhaustive switch, a test runs its first case alone, unless a mark of pytest.ini says otherwise."""
    if harness.EXHAUSTIVE:
        return
    first_cases = {item.function: item for item in reversed(items)}
    left_out = [item for item in items if item.get_closest_marker("exhaustive")
                or not (item is first_cases[item.function] or item.get_closest_marker("every_case"))]
    config.hook.pytest_deselected(items=left_out)
    items[:] = [item for item in items if item not in left_out]
