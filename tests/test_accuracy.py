"""Every number is within the stated accuracy of its true value, and its estimate tells its error."""
import math
import re
import subprocess

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erf, erfc, i0, i1

from harness import ENVIRONMENT, EXHAUSTIVE, PROGRAM, ROOT
from mesh_tools import run_gmsh
from systems import reaction, species

DEFAULTS = {"Accuracy": None, "Time/Step": None, "Surface/Boundaries": "none"}
STEADY = {**DEFAULTS, "Time/Scheme": "steady"}
CELLS = {"hypercube": {}, "simplex": {"Mesh/Cells": "simplex", "Mesh/Cell size": 0.3}}

# A disk that takes up within a fortieth of its radius.
UPTAKE = {**STEADY, "Bulk/Decay": 1600, "Boundary outer/Value": 1}
UPTAKE_FLOW = 2 * math.pi * 40 * i1(40) / i0(40)

BEND_FLOW = 1 / 2.558523  # through three unit squares in an L, from end to end


def bend(directory, cells):
    geometry = """
        Point(1) = {0, 0, 0}; Point(2) = {2, 0, 0}; Point(3) = {2, 1, 0};
        Point(4) = {1, 1, 0}; Point(5) = {1, 2, 0}; Point(6) = {0, 2, 0};
        For k In {1:6}
          Line(k) = {k, k % 6 + 1};
        EndFor
        Curve Loop(1) = {1:6}; Plane Surface(1) = {1}; Mesh.MeshSizeMax = 0.5;
        Physical Surface("body") = {1}; Physical Curve("hot") = {2}; Physical Curve("cold") = {5};
    """ + ("Recombine Surface{1}; Mesh.SubdivisionAlgorithm = 1;" if cells == "hypercube" else "")
    return {**STEADY, "Mesh/File": run_gmsh(directory, geometry, "-2"), "Boundary hot/Value": 1,
            "Boundary cold/Value": 0}


def holds(result, truth, scale, accuracy=1e-2):
    """The last row is within the accuracy, and no error that counts is far above its estimate."""
    for name, value in truth.items():
        error = abs(result.statistics[-1][name] - value)
        assert error <= accuracy * (scale or abs(value)), name
        assert error <= max(3 * result.summary["estimates"][name], 0.1 * accuracy * (scale or abs(value))), name


@pytest.mark.every_case
@pytest.mark.parametrize("cells", CELLS)
def test_the_error_of_a_smooth_problem_follows_the_accuracy(run, cells):
    for accuracy in (1e-2, 1e-3, 1e-4, 1e-5):
        result = run({**STEADY, **CELLS[cells], "Accuracy": accuracy, "Bulk/Decay": 25, "Boundary outer/Value": 1,
                      "Output/Probes": "0.7, 0.1"})
        holds(result, {"flow_outer": 10 * math.pi * i1(5) / i0(5)}, None, accuracy)
        holds(result, {"min": 1 / i0(5), "probe_1": i0(5 * math.hypot(0.7, 0.1)) / i0(5),
                       "bulk_mean": 0.4 * i1(5) / i0(5)}, 1 - 1 / i0(5), accuracy)


@pytest.mark.parametrize("cells", CELLS)
def test_the_error_of_a_decay_in_time_follows_the_accuracy(run, cells):
    for accuracy in (1e-2, 1e-3, 1e-4, 1e-5):
        result = run({**DEFAULTS, **CELLS[cells], "Accuracy": accuracy, "Mesh/Shape": "rectangle", "Time/End": 0.05,
                      "Bulk/Initial value": "cos(pi*x)*cos(pi*y)", "Output/Probes": "0.1, 0.3"})
        peak = math.exp(-0.1 * math.pi**2)
        holds(result, {"max": peak, "probe_1": peak * math.cos(0.1 * math.pi) * math.cos(0.3 * math.pi)}, 2, accuracy)


@pytest.mark.every_case
@pytest.mark.parametrize("cells", CELLS)
def test_a_corner_converges_as_a_smooth_problem_does(run, cells):
    """At degree 2, the flow of a smooth problem is off by N^-2, and that of the L on a uniform mesh by N^(-2/3)."""
    problem, sizes, errors = bend(run.directory, cells), [], []
    for accuracy in (1e-2, 1e-3, 1e-4, 1e-5):
        result = run({**problem, "Accuracy": accuracy})
        holds(result, {"flow_hot": BEND_FLOW}, None, accuracy)
        sizes.append(result.summary["unknowns"])
        errors.append(abs(result.statistics[-1]["flow_hot"] - BEND_FLOW))
    assert np.polyfit(np.log(sizes), np.log(errors), 1)[0] < -1.8


@pytest.mark.every_case
@pytest.mark.parametrize("cells", CELLS)
def test_the_ranks_agree_within_their_estimates(run, cells):
    problem = {**DEFAULTS, **CELLS[cells], "Surface/Boundaries": "", "Surface/Source": "exp(-100*(x - 1)^2)",
               "Bulk/Diffusivity": 0.01, "Time/End": 0.1, "Output/Probes": "0.9, 0"}
    first, *others = [run(problem, ranks=ranks, output=f"out{ranks}") for ranks in (1, 2, 3)]
    assert len(first.summary["passes"]) > 2
    for other in others:
        for name, estimate in first.summary["estimates"].items():
            assert other.statistics[-1][name] == pytest.approx(first.statistics[-1][name], abs=estimate + 1e-9), name


def test_the_log_has_each_pass_and_the_result_with_its_error(run):
    result = run(UPTAKE)
    passes = result.summary["passes"]
    assert re.findall(r"^Pass (\d+) +(\d+) unknowns", result.out, re.M) == [
        (str(k + 1), str(one["unknowns"])) for k, one in enumerate(passes)]
    assert passes[-1]["worst_estimate"] <= 0.01 < passes[1]["worst_estimate"] and not result.warnings
    value, error = map(float, re.search(r"flow_outer (\S+) ± (\S+)", result.out).groups())
    assert abs(value - UPTAKE_FLOW) <= 1.5 * error <= 0.03 * UPTAKE_FLOW


@pytest.mark.parametrize("choice", [
    {"Mesh/Refinements": 2}, {"Exact solution/Expression": 1}, {"Bulk/Initial value": "random"},
    {"Time/Scheme": "lie", "Surface/Boundaries": ""}], ids=str)
def test_who_chooses_the_mesh_or_studies_the_method_gets_one_solve(run, choice):
    problem = {**DEFAULTS, "Time/End": 0.1, "Bulk/Source": "x", **choice}
    assert "passes" not in run(problem).summary
    assert len(run({**problem, "Accuracy": 0.2}).summary["passes"]) > 1


def test_kelvin_and_celsius_give_the_same_mesh(run):
    results = [run({**STEADY, "Bulk/Source": f"-1600*(u - {zero})", "Bulk/Initial value": zero,
                    "Boundary outer/Value": zero + 1}, output=f"out{zero}") for zero in (0, 273.15)]
    celsius, kelvin = ([one["unknowns"] for one in result.summary["passes"]] for result in results)
    assert celsius == kelvin


@pytest.mark.parametrize("time", [STEADY, DEFAULTS], ids=["steady", "transient"])
def test_a_constant_solution_is_done_at_once(run, time):
    result = run({**time, "Bulk/Initial value": 300, "Boundary outer/Value": 300})
    assert len(result.summary["passes"]) == 2 and not result.warnings


def test_a_flow_of_mere_rounding_is_no_error(run):
    result = run({**STEADY, "Mesh/Shape": "rectangle", "Boundary left/Value": 1})
    assert len(result.summary["passes"]) == 2 and not result.warnings


def test_a_faint_flow_through_a_far_wall_is_no_zero(run):
    result = run({**STEADY, **CELLS["simplex"], "Mesh/Shape": "rectangle", "Bulk/Decay": 100, "Boundary left/Value": 1,
                  "Boundary right/Value": 0})
    holds(result, {"flow_right": -10 / math.sinh(10)}, None)


def test_a_total_in_kelvins_holds_where_the_capacity_jumps_within_cells(run):
    result = run({**STEADY, "Mesh/Shape": "rectangle", "Bulk/Capacity": "if(x < 0.37, 1, 2)",
                  "Boundary left/Value": 300, "Boundary right/Value": 320})
    holds(result, {"total_mass": 300 * 1.63 + 20 - 10 * 0.37**2}, 20 * 1.63)


def test_a_number_without_a_limit_is_named_and_the_others_hold(run):
    result = run({**STEADY, "Mesh/Shape": "rectangle", "Boundary top/Value": 1,
                  "Boundary left, right, bottom/Value": 0, "Output/Probes": "0.5, 0.5"})
    assert "no limit exists" in result.warnings and "flow_top" in result.warnings
    assert result.summary["estimates"]["flow_top"] is None
    holds(result, {"probe_1": 0.25, "bulk_mean": 0.25}, 1)


def test_a_spot_that_no_node_sees_is_found(run):
    """A source of the power 1 and the width w, in the middle of a cold ring."""
    width = 0.002
    result = run({**STEADY, "Bulk/Source": f"exp(-(x^2 + y^2)/{width}^2)/(pi*{width}^2)", "Boundary outer/Value": 0})
    holds(result, {"max": (np.euler_gamma / 2 - math.log(width)) / (2 * math.pi), "flow_outer": -1}, None)


@pytest.mark.parametrize("choice", [
    {"Mesh/Element degree": 1}, {"Solver/Mass": "lumped"}, {"Mesh/Element degree": 3}], ids=str)
def test_a_degree_that_is_chosen_is_kept(run, choice):
    result = run({**UPTAKE, **choice})
    assert result.summary["degree"] == choice.get("Mesh/Element degree", 1)
    holds(result, {"flow_outer": UPTAKE_FLOW}, None)


@pytest.mark.parametrize("cells", CELLS)
def test_periodic_sides_are_refined_alike(run, cells):
    """-u'' + 400 u = f, for a narrow strip of heat along the seam."""
    result = run({**STEADY, **CELLS[cells], "Mesh/Shape": "rectangle", "Mesh/Periodic": "left, right",
                  "Bulk/Decay": 400, "Bulk/Source": "400*(x < 0.0625)", "Output/Probes": "1, 0.5"}, ranks=2)
    holds(result, {"probe_1": (1 - math.exp(-1.25)) / 2, "max": 1 - math.exp(-0.625)}, 1 - math.exp(-0.625))


def test_a_body_of_revolution_reaches_its_accuracy(run):
    result = run({**STEADY, "Mesh/Shape": "rectangle", "Mesh/Symmetry": "axial", "Bulk/Decay": 1600,
                  "Boundary right/Value": 1})
    holds(result, {"flow_right": UPTAKE_FLOW}, None)


def test_a_report_keeps_the_mesh_and_tells_its_error(run):
    given = {**UPTAKE, "Mesh/Refinements": 3}
    result, plain = run({**given, "Accuracy": "report"}), run(given, output="plain")
    assert result.statistics == plain.statistics and "flow_outer" in result.warnings
    error = abs(result.statistics[-1]["flow_outer"] - UPTAKE_FLOW)
    assert 1 / 3 < result.summary["estimates"]["flow_outer"] / error < 3
    assert not (result.directory / "checkpoint").exists()


@pytest.mark.parametrize("steps", [{"Time/Step": 0.1}, {"Time/Step": 0.1, "Time/Scheme": "monolithic-bdf2"},
                                   {"Time/Tolerance": 1e-2}], ids=str)
def test_the_estimates_add_the_error_of_steps_that_are_chosen(run, steps):
    result = run({**DEFAULTS, **steps, "Bulk/Initial value": 1, "Bulk/Decay": 2, "Time/End": 1})
    assert len(result.summary["passes"]) == 2
    error = abs(result.statistics[-1]["bulk_mean"] - math.exp(-2))
    assert error / 3 < result.summary["estimates"]["bulk_mean"] < 10 * error + 1e-4


def test_dips_that_long_steps_make_ask_for_no_finer_mesh(run):
    result = run({**DEFAULTS, "Bulk/Initial value": 1, "Bulk/Source": "-100*u^4 - 5*u", "Time/Step": 0.5,
                  "Time/End": 5, "Time/Scheme": "monolithic-bdf2", "Mesh/Most unknowns": 20000})
    assert len(result.summary["passes"]) == 2 and "the steps are too long" in result.warnings


def test_the_gains_of_a_ramp_are_as_exact_as_its_values(run):
    """Any step gets u = t right, but not what the decay takes, which is t²/2."""
    for tolerance in (1e-4, 1e-6):
        result = run({**DEFAULTS, "Accuracy": "off", "Mesh/Shape": "rectangle", "Bulk/Decay": 1, "Time/End": 1,
                      "Time/Tolerance": tolerance, "Bulk/Diffusivity": 1e8, "Boundary left/Type": "flux",
                      "Boundary left/Value": "1 + t"})
        assert result.statistics[-1]["bulk_gain"] == pytest.approx(-0.5, rel=10 * tolerance)


def test_a_sharp_melting_front_takes_few_steps(run):
    """Neumann's solution, for a melt that is just above its melting point."""
    root = brentq(lambda s: math.exp(-s * s) * (1 / erf(s) - 0.1 / erfc(s)) - s * math.sqrt(math.pi), 0.1, 1)
    result = run({**DEFAULTS, **CELLS["simplex"], "Mesh/Shape": "rectangle", "Mesh/Extent": "1, 0.05",
                  "Mesh/Cell size": 0.025, "Bulk/Capacity": "1 + (abs(u) < 0.002)/0.004", "Bulk/Initial value": 0.1,
                  "Boundary left/Value": -1, "Time/End": 0.02, "Output/Probes": "0.1, 0"})
    holds(result, {"probe_1": erf(0.05 / math.sqrt(0.02)) / erf(root) - 1}, 1.1)
    holds(result, {"gain_left": -0.1 * math.sqrt(0.02 / math.pi) / erf(root)}, None)
    assert result.summary["degree"] == 1 and result.summary["steps"] < 1000


@pytest.mark.parametrize("key, peak", [("Initial_value", math.exp(-1)), ("Source", 1 - math.exp(-1))])
def test_a_species_that_stays_put_keeps_a_sharp_edge_without_ripples(run, key, peak):
    result = run({"Accuracy": None, "Time/Step": None, "Mesh/Shape": "rectangle",
                  **species("c", Diffusivity=0, Decay=1, **{key: "x^2 + y^2 < 0.37"})})
    holds(result, {"c_max": peak, "c_mean": peak * 0.37 * math.pi / 4}, peak)


def test_each_steady_pass_follows_the_way_where_that_decides(run):
    """Of a' = -a - a², the share ln 2 goes the first way."""
    result = run({"Accuracy": None, "Time/Step": None, "Time/Scheme": "steady", "Mesh/Shape": "rectangle",
                  **species("a", Initial_value=1), **species("b", Initial_value=0), **species("c", Initial_value=0),
                  **reaction("first", "a -> b", "a"), **reaction("second", "a -> c", "a^2")})
    holds(result, {"b_mean": math.log(2)}, None)


def test_straight_faces_that_look_curved_get_a_notice(run):
    file = run_gmsh(run.directory, 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.4;'
                    'Physical Surface("body") = {1}; Physical Curve("rim") = {1};', "-2")
    problem = {**STEADY, "Mesh/File": file, "Bulk/Source": 1, "Boundary rim/Value": 0}
    result = run(problem)
    assert "Level set" in result.out and result.statistics[-1]["flow_rim"] > -0.99 * math.pi
    result = run({**problem, "Mesh/Level set": "x^2 + y^2 - 1"})
    assert "Notice" not in result.out.replace("Notice     Boundary", "")
    holds(result, {"flow_rim": -math.pi}, None)


def test_a_study_refines_each_of_its_runs_if_it_is_told_to(run):
    result = run({**UPTAKE, "Accuracy": 1e-2, "Study/Refinements": "1, 2"})
    for row in result.study:
        assert result.statistics_of(row)[-1]["flow_outer"] == pytest.approx(UPTAKE_FLOW, rel=1e-2)
        assert row["bulk_dofs"] == result.summary_of(row)["passes"][-1]["unknowns"]


def test_a_share_of_the_sweep():
    problems = map(str, [*range(26), *range(200, 210)] if EXHAUSTIVE else [*range(13), 202, 203, 205])
    process = subprocess.run(
        [ROOT / "scripts/sweep-accuracy", "--program", PROGRAM, "--jobs", "1", *problems],
        env=dict(ENVIRONMENT, PYTHONDONTWRITEBYTECODE="1"), capture_output=True, text=True)
    assert process.returncode == 0, process.stdout + process.stderr
