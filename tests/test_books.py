"""Gains, flows and the imbalance in statistics.csv."""
import math
import shutil

import pytest

from harness import MONOLITHIC, ROOT, listed, manufactured, mesh

BUSY = {"Bulk/Source": "sin(5*t)*x - u^3", "Bulk/Decay": "1 + y", "Bulk/Initial value": "x*y", "Bulk/Capacity": 2,
        "Surface/Boundaries": "top", "Surface/Source": "if(x < 0.3, 2 - u, 0)", "Surface/Decay": 0.5,
        "Boundary left/Value": "t", "Boundary right, bottom/Type": "flux", "Boundary right, bottom/Value": "1 - u^2",
        "Time/End": 0.3, "Time/Step": 0.03, "Solver/Tolerance": 1e-11}
GAINS = ["bulk_gain", "surface_gain", "gain_left", "gain_right", "gain_bottom"]


def assert_closed(rows, gains=GAINS):
    for row in rows:
        assert row["total_mass"] - rows[0]["total_mass"] == pytest.approx(sum(row[name] for name in gains), abs=1e-9)
        assert abs(row["imbalance"]) < 1e-9


@pytest.mark.parametrize("settings, ranks", [
    (mesh("rectangle", 2), 1), (mesh("box", 1, degree=2), 2), (mesh("box", size=0.5, degree=2), 3),
    ({**mesh("rectangle", size=0.3), "Solver/Mass": "lumped"}, 2)], ids=str)
def test_the_books_of_monolithic_schemes_close_in_parallel(run, settings, ranks):
    result = run({**BUSY, **settings, "Study/Schemes": listed(MONOLITHIC)}, ranks=ranks)
    for row in result.study:
        rows = result.statistics_of(row)
        assert min(abs(rows[-1][name]) for name in GAINS) > 1e-2
        assert_closed(rows)


def test_the_books_close_with_derived_sources(run):
    rows = run({**BUSY, **mesh("rectangle", 2), **manufactured("exp(x - t)*(1 + y)"),
                "Time/Scheme": "monolithic-bdf2"}).statistics
    assert_closed(rows)


def test_each_gain_has_its_closed_form(run):
    """u = exp(-t) everywhere, as the flux is only what the neighbouring part takes away."""
    last = run({**mesh("rectangle", 1), "Mesh/Extent": "2, 3", "Bulk/Initial value": 1, "Bulk/Capacity": 4,
                "Bulk/Decay": 4, "Surface/Boundaries": "top", "Surface/Source": "-u",
                "Boundary left/Value": "exp(-t)", "Time/Scheme": "monolithic-bdf3"}).statistics[-1]
    lost = 1 - math.exp(-1)
    assert [last[name] for name in GAINS[:3]] == pytest.approx([-24 * lost, -2 * lost, 0], abs=1e-4)


@pytest.mark.parametrize("settings, ranks", [
    (mesh("rectangle", 2), 1), (mesh("rectangle", size=0.3, degree=2), 2), (mesh("box", 1, degree=2), 3),
    (mesh("box", size=0.5), 2), (mesh("box", size=0.5, degree=2), 1)], ids=str)
def test_dirichlet_parts_that_meet_get_their_own_flows_in_parallel(run, settings, ranks):
    last = run({**settings, "Bulk/Diffusivity": 3, "Bulk/Initial value": "x + 2*y", "Surface/Boundaries": "none",
                "Boundary left, top, bottom/Value": "x + 2*y", "Boundary right/Type": "flux",
                "Boundary right/Value": 3, "Time/End": 0.02}, ranks=ranks).statistics[-1]
    for name, flow in {"left": -3, "right": 3, "bottom": -6, "top": 6}.items():
        assert (last[f"flow_{name}"], last[f"gain_{name}"]) == pytest.approx((flow, 0.02 * flow), abs=1e-6)


@pytest.mark.parametrize("scheme, order", [("lie", 1), ("split-bdf2", 2), ("split-bdf3", 3)])
def test_the_imbalance_of_a_splitting_falls_with_its_order(run, scheme, order):
    result = run({**mesh("disk", 2), "Surface/Source": "t^4", "Time/Scheme": scheme, "Study/Time steps": "0.02, 0.01"})
    coarse, fine = (result.statistics_of(row)[-1]["imbalance"] for row in result.study)
    assert math.log2(coarse / fine) == pytest.approx(order, abs=0.15)


def test_the_books_go_on_after_a_resume(run):
    problem = {**BUSY, **mesh("rectangle", 2), "Time/Scheme": "monolithic-bdf3"}
    run({**problem, "Time/End": 0.15}, "--resume")
    resumed, unbroken = run(problem, "--resume", ranks=2), run(problem, output="unbroken")
    for name in [*GAINS, "flow_left", "imbalance"]:
        assert resumed.column(name) == pytest.approx(unbroken.column(name), abs=1e-8)


def test_a_part_that_is_added_at_a_resume_gets_its_columns(run):
    problem = {**BUSY, **mesh("box", 1), "Time/Scheme": "monolithic-bdf2"}
    run({**problem, "Time/End": 0.15}, "--resume")
    result = run({**problem, "Boundary front/Type": "flux", "Boundary front/Value": 1}, "--resume")
    assert result.column("flow_front") == [None] * 6 + [pytest.approx(1)] * 5
    assert max(map(abs, result.column("imbalance"))) < 1e-9


@pytest.mark.every_case
@pytest.mark.parametrize("name, scheme", [("film", "lie"), ("plate", "monolithic-bdf2")])
def test_a_run_of_release_1_0_resumes_with_its_scheme_into_one_table(run, name, scheme):
    stored = ROOT / "tests/data/format-1"
    shutil.copytree(stored / name, run.directory / "out")
    before = (stored / name / "statistics.csv").read_text().splitlines()
    result = run(stored / f"{name}.prm", "--resume", "--set", "Time/End=8", ranks=2)
    unbroken = run(stored / f"{name}.prm", "--set", "Time/End=8", "--set", f"Time/Scheme={scheme}", output="unbroken")
    assert result.summary["scheme"] == scheme and "Time/Scheme" not in result.out.split("Resumed")[1].split("\n")[1]

    after = (result.directory / "statistics.csv").read_text().splitlines()
    assert all(new.startswith(old + ",") for old, new in zip(before, after))
    assert len(after) == 10 and len({line.count(",") for line in after}) == 1
    assert result.column("total_mass") == pytest.approx(unbroken.column("total_mass"), rel=1e-7)
    gains, imbalances = unbroken.column("surface_gain"), unbroken.column("imbalance")
    assert result.column("surface_gain")[:5] == [None] * 5
    assert result.column("surface_gain")[-1] == pytest.approx(gains[-1] - gains[4], rel=1e-2)
    assert result.column("imbalance")[-1] == pytest.approx(imbalances[-1] - imbalances[4], abs=1e-6)
    assert ("capacity" in result.warnings) == (scheme == "lie")


def test_a_study_of_release_1_0_goes_on_with_its_default_scheme(run):
    stored = ROOT / "tests/data/format-1"
    shutil.copytree(stored / "film_study", run.directory / "out")
    result = run(stored / "film_study.prm", "--resume")
    assert "resumed after 1" in result.out and [row["scheme"] for row in result.study] == ["lie"] * 3
    assert run(stored / "film_study.prm", "--resume").study == result.study
