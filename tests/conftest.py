from collections import Counter
from itertools import groupby

import pytest

import harness


@pytest.fixture
def run(tmp_path):
    """Runs the program in a fresh directory; see harness.Runner."""
    return harness.Runner(tmp_path)


def sample(cases, size=None):
    """So many cases, or as few as have each value of each parameter once. Each brings the values least seen so far."""
    values = {case: [(name, repr(value)) for name, value in case.callspec.params.items()] for case in cases}
    seen, chosen = Counter(), []
    while len(chosen) < size if size else not all(seen[value] for case in cases for value in values[case]):
        chosen.append(min((case for case in cases if case not in chosen), key=lambda case: (
            -sum(not seen[value] for value in values[case]), sum(seen[value] for value in values[case]))))
        seen.update(values[chosen[-1]])
    return chosen


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Leaves out what the marks of pytest.ini keep for the exhaustive run."""
    if harness.EXHAUSTIVE:
        return
    left_out = {item for item in items if item.get_closest_marker("exhaustive")}
    for _, group in groupby(items, lambda item: item.function):
        cases = [case for case in group if case not in left_out]
        if cases and (mark := cases[0].get_closest_marker("sample")):
            left_out |= set(cases) - set(sample(cases, *(min(size, len(cases)) for size in mark.args)))
    config.hook.pytest_deselected(items=list(left_out))
    items[:] = [item for item in items if item not in left_out]
