"""A long linear run with automatic steps solves them without iterations, and loses nothing by it."""
import pytest

from harness import manufactured, mesh

PLATE = {**mesh("rectangle", 4), "Surface/Boundaries": "left", "Time/Step": "auto", "Time/End": 20,
         "Output/Interval": 1.25, "Output/Probes": "0.3, 0.2; 0.9, 0.1; 0, 0"}
PULSES = "if(mod(t, 2) > 1.5, 1 + y, 0)"
VALUES = ("bulk_mean", "surface_mean", "min", "max", "probe_1", "probe_2", "probe_3")


def late_iterations(result):
    """In a step of the second half."""
    counts = result.column("bulk_cg")
    return 2 * sum(counts[len(counts) // 2:]) / len(counts)


def iterated(run, problem):
    """The same run with a source that is too small to matter, but nonlinear."""
    return run({**problem, "Surface/Source": problem["Surface/Source"] + " - 1e-30*u^3"}, output="iterated")


def distance_at_frames(result, reference):
    """In the worst value and frame, over the range of u."""
    frames = [[row for row in each.statistics if row["time"] % 1.25 == 0] for each in (result, reference)]
    assert len(frames[0]) == len(frames[1]) > 10
    span = max(reference.column("max")) - min(reference.column("min"))
    return max(abs(a[key] - b[key]) for a, b in zip(*frames) for key in VALUES) / span


@pytest.mark.every_case
@pytest.mark.parametrize("settings, ranks", [
    ({}, 1), ({"Bulk/Initial value": 300, "Boundary right/Type": "flux", "Boundary right/Value": "2*(300 - u)"}, 2),
    ({**mesh("rectangle", 2, degree=4), "Boundary right/Value": "y*sin(pi*t)"}, 3)],
    ids=["insulated", "cooled", "held"])
def test_a_duty_cycle_needs_no_iterations_once_it_repeats(run, settings, ranks):
    problem = {**PLATE, "Surface/Source": PULSES, **settings}
    result, reference = run(problem, ranks=ranks), iterated(run, problem)
    assert late_iterations(result) < 0.1 and late_iterations(reference) > 1
    assert distance_at_frames(result, reference) < 1e-5 and result.warnings == reference.warnings
    imbalances = result.column("imbalance")
    assert imbalances[-1] == pytest.approx(imbalances[len(imbalances) // 2], abs=1e-8)


def test_the_error_against_an_exact_solution_is_that_of_full_solves(run):
    problem = {**PLATE, **manufactured("sin(5*t)*(1 + x - y) + cos(3*t)*x*y"), "Boundary right/Type": "dirichlet",
               "Surface/Source": "0"}
    result, reference = run(problem), iterated(run, problem)
    assert late_iterations(result) < 0.1 and late_iterations(reference) > 1
    for norm in ("bulk_l2", "surface_l2", "bulk_h1"):
        assert result.summary["errors"][norm] == pytest.approx(reference.summary["errors"][norm], rel=0.05)


def test_a_source_that_moves_goes_back_to_iterations(run):
    problem = {**PLATE, "Mesh/Refinements": 5, "Surface/Source": "0", "Bulk/Diffusivity": 0.01,
               "Bulk/Source": "exp(-((x - t/25 - 0.1)^2 + (y - 0.5 - 0.3*sin(3*t))^2)/0.01)"}
    result, reference = run(problem), iterated(run, problem)
    assert late_iterations(result) > 1 and distance_at_frames(result, reference) < 1e-5


def test_a_body_that_has_come_to_rest_stays_so_through_very_long_steps(run):
    result = run({**PLATE, "Surface/Source": f"{PULSES}*(t < 10)", "Bulk/Initial value": 300, "Time/End": 1e12,
                  "Output/Interval": 0})
    last = result.statistics[-1]
    assert (last["min"], last["max"]) == pytest.approx((301.875, 301.875), abs=1e-4)  # 5 pulses of 0.75 on 2
    assert sum(t > 100 for t in result.column("time")) < 30


def test_data_that_end_late_are_named(run):
    result = run({**PLATE, "Surface/Source": f"{PULSES} + 1e-9*sqrt(9.3 - t)"}, status=1)
    assert "Surface/Source" in result.err and result.statistics[-1]["time"] == pytest.approx(9.3)


def test_a_change_that_is_negligible_in_each_step_is_not_lost(run):
    """A weak source heats an insulating corner, whose nodes no other change has moved."""
    problem = {**PLATE, "Time/End": 200, "Output/Interval": 0, "Surface/Source": f"{PULSES} - u",
               "Bulk/Diffusivity": "if(x > 0.5 && y < 0.5, 1e-9, 1)", "Output/Probes": "0.875, 0.125",
               "Bulk/Source": "5e-6*(t > 20)*exp(-200*((x - 0.875)^2 + (y - 0.125)^2))"}
    result, reference = run(problem), iterated(run, problem)
    assert late_iterations(result) < 0.2
    assert result.statistics[-1]["probe_1"] == pytest.approx(reference.statistics[-1]["probe_1"], abs=5e-5)


@pytest.mark.every_case
@pytest.mark.parametrize("settings", [{}, manufactured("sin(5*t)*(1 + x - y)")], ids=["lagged", "derived"])
def test_a_source_that_may_jump_in_u_is_not_taken_for_a_linear_one(run, settings):
    assert late_iterations(run({**PLATE, **settings, "Surface/Source": f"{PULSES} - (u > 50)"})) > 1
