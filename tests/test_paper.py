"""The errors that Altmann, Kovács and Zimmer plot in arXiv:2108.08147."""
import csv
from collections import defaultdict

import pytest

from harness import (EXHAUSTIVE, REFERENCE, ROOT, listed, manufactured, needs_reference, overrides)

PROBLEMS = {
    "linear": manufactured("exp(-t)*x*y"),
    "oscillating": manufactured("exp(-t)*cos(10*t)*x*y"),
    "allen-cahn": {**manufactured("(x^2 + y^2)^2*cos(pi*t/2)"), "Surface/Source": "u - u^3"},
}


def published_rows():
    """By problem, scheme and mesh. The sample leaves out the runs that take long."""
    groups = defaultdict(list)
    if (REFERENCE / "paper").is_dir():
        with open(REFERENCE / "paper" / "errors.csv") as file:
            for row in csv.DictReader(file):
                nodes, steps = int(row["nodes"]), int(row["steps"])
                if EXHAUSTIVE or (nodes in (159, 1290) and steps <= 160):
                    groups[row["problem"], row["scheme"], nodes].append(row)
    return groups


def tolerance(row):
    if row["norm"] == "bulk_h1":
        return 2e-4
    return 4e-5 if len(row["error"].lstrip("0.")) <= 5 else 1e-5


@pytest.mark.every_case
@needs_reference
@pytest.mark.parametrize("problem, scheme, nodes", sorted(published_rows()))
def test_errors_on_the_papers_meshes(run, problem, scheme, nodes):
    rows = published_rows()[problem, scheme, nodes]
    study = run({
        **PROBLEMS[problem], "Mesh/File": REFERENCE / "paper" / "meshes" / f"disk-{nodes}.msh",
        "Mesh/Level set": "x^2 + y^2 - 1", "Time/Scheme": scheme, "Time/Stability check": "warn",
        "Solver/Tolerance": 1e-10,
        "Study/Time steps": listed(sorted({f"1/{row['steps']}" for row in rows}))}).study
    ours = {int(row["steps"]): row for row in study}
    for row in rows:
        error, published = ours[int(row["steps"])][row["norm"]], float(row["error"])
        print("deviation", *row.values(), abs(error / published - 1))
        assert error == pytest.approx(published, rel=tolerance(row)), row


def test_errors_on_a_disk_of_our_own(run):
    summary = run(ROOT / "prm/paper/disk.prm").summary
    assert summary["bulk_dofs"] == pytest.approx(5161, rel=0.03)
    assert summary["errors"]["bulk_l2"] == pytest.approx(0.0127245, rel=0.01)
    assert summary["errors"]["surface_l2"] == pytest.approx(0.0079593, rel=0.01)


@pytest.mark.exhaustive
def test_only_lie_reaches_the_spatial_error(run):
    result = run(ROOT / "prm/paper/naive_splittings.prm", *overrides({
        "Study/Schemes": "monolithic-bdf3, lie, naive, force, component",
        "Study/Time steps": "1/2560, 1/5120"}))
    assert sum("for comparison only" in warning for warning in result.summary["warnings"]) == 3
    for norm in ("bulk_l2", "surface_l2"):
        errors = defaultdict(list)
        for row in result.study:
            errors[row["scheme"]].append(row[norm])
        spatial = errors["monolithic-bdf3"][1]
        assert errors["lie"][1] < 1.35 * spatial
        for scheme in ("naive", "force", "component"):
            assert errors[scheme][1] == pytest.approx(errors[scheme][0], rel=0.05)
            assert errors[scheme][1] > 5 * spatial
