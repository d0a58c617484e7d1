"""Time/Step = auto: the error follows the tolerance, and the steps end where they must."""
import math
import re
import signal

import pytest

from harness import ROOT, listed, manufactured, mesh, overrides
from test_output import read_series
from test_restart import AT_ONCE, has_rows, interrupt

AUTO = {"Time/Step": "auto"}
SLAB = {**AUTO, **mesh("rectangle", 2), "Surface/Boundaries": "right"}
UNIFORM = {**AUTO, **mesh("rectangle", 1), "Surface/Boundaries": "none"}
DISK = {**AUTO, **mesh("disk", 2, degree=2), "Output/Probes": "0.3, 0.2; 0.9, 0.1; 0, 0"}
PROBLEMS = {
    "smooth": {**DISK, "Bulk/Source": "3*cos(4*t)*x", "Surface/Source": "sin(3*t) + y", "Bulk/Initial value": "x*y",
               "Time/End": 2},
    "jump": {**DISK, "Surface/Initial value": 1, "Time/End": 0.1},
    "radiation": {**DISK, "Mesh/Radius": 0.02, "Bulk/Capacity": 2e6, "Bulk/Diffusivity": 3, "Bulk/Initial value": 1200,
                  "Surface/Capacity": 500, "Surface/Diffusivity": 0.05, "Surface/Source": "-5.1e-8*(u^4 - 3^4)",
                  "Time/End": 3000, "Output/Probes": "0.006, 0.004; 0.018, 0.002; 0, 0"},
    "allen_cahn": {**DISK, "Mesh/Refinements": 3, "Bulk/Diffusivity": 0.02, "Surface/Diffusivity": 0.1,
                   "Bulk/Initial value": "0.2*sin(5*x + 1)*cos(3*y) + 0.05*y", "Surface/Source": "20*(u - u^3)",
                   "Time/End": 2},
    "duty_cycle": {**AUTO, **mesh("rectangle", 3), "Surface/Boundaries": "left", "Time/End": 30,
                   "Surface/Source": "if(mod(t, 3) > 2.8, 5, 0) - u/2", "Output/Probes": "0.3, 0.2; 0.9, 0.1; 0, 0"}}


def distance(rows, reference):
    """At the end, in the worst of seven values, over the range of u in the whole run."""
    span = max(row["max"] for row in reference) - min(row["min"] for row in reference)
    return max(abs(rows[-1][key] - reference[-1][key]) for key in (
        "bulk_mean", "surface_mean", "min", "max", "probe_1", "probe_2", "probe_3")) / span


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_final_error_follows_the_tolerance(run, name):
    tolerances = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7]
    result = run({**PROBLEMS[name], "Study/Tolerances": listed(tolerances + [1e-10])})
    *runs, reference = map(result.statistics_of, result.study)
    errors = [distance(rows, reference) for rows in runs]
    print(name, *(f"{error / tolerance:.2f} ({len(rows) - 1})"
                  for error, tolerance, rows in zip(errors, tolerances, runs)))
    assert errors == sorted(errors, reverse=True) and errors[-1] < 0.01 * errors[0]
    assert all(error < 30 * tolerance for error, tolerance in zip(errors, tolerances))
    assert [row["tolerance"] for row in result.study[:-1]] == tolerances and result.warnings == ""


@pytest.mark.exhaustive
@pytest.mark.parametrize("settings, ranks", [
    ({**mesh("disk", 3, degree=4), "Solver/Operator": "assembled"}, 1), (mesh("disk", 3, degree=4), 2),
    ({**mesh("rectangle", size=0.4, degree=2), "Boundary left/Type": "dirichlet"}, 3)], ids=str)
def test_the_error_against_an_exact_solution(run, settings, ranks):
    rows = run({**settings, **manufactured("300 + sin(1 + 5*t)*(1 + x - y)"), "Surface/Source": "-(u - 300)^3",
                "Study/Tolerances": "1e-3, 1e-6"}, ranks=ranks).study
    assert rows[0]["bulk_l2"] < 3e-3 and rows[1]["bulk_l2"] < 1e-5 and rows[1]["steps"] < 200


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", PROBLEMS)
def test_ranks_and_a_kill_change_less_than_a_tenth_of_the_tolerance(run, name):
    problem = {**PROBLEMS[name], "Mesh/Refinements": 4, "Checkpoint/Every steps": 1}
    unbroken = run(problem, output="unbroken").statistics
    distances = [distance(run(problem, "--set", "Checkpoint/Every steps=0", ranks=ranks, output="ranks").statistics,
                          unbroken) for ranks in (2, 3)]
    for ranks, rows in ((2, 9), (3, len(unbroken) // 2)):
        assert interrupt(run, run.command(problem, "--resume", ranks=ranks),
                         lambda: has_rows(run.directory / "out/statistics.csv", rows), signal.SIGKILL) != 0
    resumed = run(problem, "--resume")
    distances.append(distance(resumed.statistics, unbroken))
    print(name, *(f"{value / 1e-4:.1e}" for value in distances))
    assert "Resumed" in resumed.out and max(distances) < 1e-5


@pytest.mark.exhaustive
def test_a_run_that_stops_at_every_step_takes_the_same_steps(run):
    problem = {**SLAB, "Surface/Source": "if(t < 0.02, t, 0)", "Time/End": 0.03, "Time/Tolerance": 0.01}
    unbroken = run(problem, output="unbroken")
    while (result := run(problem, "--resume", *AT_ONCE)).summary["status"] == "stopped":
        pass
    assert result.column("time") == pytest.approx(unbroken.column("time"), rel=1e-3)
    assert result.summary["rejected_steps"] == unbroken.summary["rejected_steps"]
    assert result.column("imbalance") == pytest.approx(unbroken.column("imbalance"), abs=1e-9)


@pytest.mark.exhaustive
def test_a_run_may_change_between_fixed_and_automatic_steps(run):
    problem = {**UNIFORM, "Surface/Boundaries": "top", "Bulk/Source": "cos(t)", "Surface/Source": "cos(t)",
               "Time/Tolerance": 1e-6}
    for end, step in ((1, 1e-3), (2, "auto"), (3, 0.02), (4, "auto")):
        result = run({**problem, "Time/End": end, "Time/Step": step}, "--resume")
    last = result.statistics[-1]
    assert last["total_mass"] == pytest.approx(2 * math.sin(4), abs=1e-3) and abs(last["imbalance"]) < 1e-3


def test_a_duty_cycle_is_delivered_and_its_switches_are_rows(run):
    result = run({**SLAB, "Surface/Source": "if(mod(t + 3, 70) < 0.25, 8, 0)", "Time/End": 700})
    times = set(result.column("time"))
    for k in range(1, 11):
        assert all(min(abs(t - switch) for t in times) < 1e-12 for switch in (70 * k - 3, 70 * k - 2.75))
    assert result.statistics[-1]["total_mass"] == pytest.approx(20, rel=1e-6)
    assert result.summary["steps"] < 1000 and result.warnings == ""


def test_steps_end_on_corners_frames_and_the_end_and_keep_their_limits(run):
    result = run({**SLAB, "Bulk/Source": "abs(t - 0.77) + min(t, 1.23)", "Time/End": 2.1, "Output/Interval": 0.4,
                  "Time/Largest step": 0.05, "Time/Scheme": "monolithic-bdf2"})
    assert {0.77, 1.23, 2.1} <= set(result.column("time"))
    frames = [time for time, _ in read_series(result.directory / "bulk.pvd")]
    assert frames == pytest.approx([0, 0.4, 0.8, 1.2, 1.6, 2, 2.1], abs=1e-14)
    assert max(result.column("step_size")[1:]) <= 0.05 * (1 + 1e-11) and set(result.column("order")) == {None, 1, 2}
    assert sum(result.column("step_size")[1:]) == pytest.approx(2.1)


@pytest.mark.parametrize("key, source, amount", [
    ("Surface/Source", "exp(-((t - 610)/0.7)^2)", 0.7 * math.sqrt(math.pi)),
    ("Surface/Source", "1e6*exp(-((t - 500)/1e-6)^2)", math.sqrt(math.pi)),
    ("Bulk/Source", "1e-6*t + 1e-3*exp(-((t - 777)/2)^2)", 0.5 + 2e-3 * math.sqrt(math.pi)),
    ("Bulk/Source", "tanh(9*(t - 333)) - tanh(9*(t - 334))", 2),
    ("Bulk/Source", "max(0, 1 - abs(t - 123)/0.01)", 0.01),
    ("Bulk/Source", "if(t > 400 && t < 400 + 2^-30, 2^30, 0)", 1),
    ("Bulk/Source", "exp(-((mod(t, 200) - 77)/0.1)^2)", 0.5 * math.sqrt(math.pi)),
    ("Bulk/Source", "exp(-((x - 5*(t - 640))/0.4)^2)", 0.08 * math.sqrt(math.pi))])
def test_no_pulse_is_passed_over(run, key, source, amount):
    result = run({**SLAB, key: source, "Time/End": 1000, "Output/Interval": 250, "Mesh/Element degree": 2})
    assert result.statistics[-1]["total_mass"] == pytest.approx(amount, rel=5e-4)
    assert result.summary["steps"] < 600


def test_a_dirichlet_pulse_and_the_books(run):
    """The mean of the slowest mode is all that is left of it."""
    result = run({**UNIFORM, **mesh("rectangle", 3, degree=3), "Bulk/Initial value": 300, "Time/End": 52,
                  "Boundary left/Value": "if(t > 50 && t < 50.5, 400, 300)", "Time/Tolerance": 1e-6})
    rate = math.pi**2 / 4
    last = result.statistics[-1]
    assert last["bulk_mean"] - 300 == pytest.approx(
        800 / math.pi**2 * (math.exp(-1.5 * rate) - math.exp(-2 * rate)), rel=2e-4)
    assert abs(last["imbalance"]) < 1e-5 and result.warnings == ""


def test_a_dirichlet_pulse_that_the_mesh_cannot_follow_gets_a_warning(run):
    result = run({**UNIFORM, "Boundary left/Value": "mod(t, 0.25) > 0.249"})
    assert "maximum principle" in result.warnings


@pytest.mark.parametrize("source, amount", [("1/sqrt(t)", 2), ("sqrt(t)", 2 / 3), ("-log(t)", 1), ("6*t^5", 1)])
def test_a_start_that_is_singular_or_slow(run, source, amount):
    result = run({**SLAB, "Surface/Source": source, "Time/Tolerance": 1e-6})
    assert result.statistics[-1]["total_mass"] == pytest.approx(amount, rel=1e-5)
    # At this tolerance, order 5 follows a power of t with some 40 steps a decade, and 1/√t matters over twelve.
    assert result.summary["steps"] < 550


@pytest.mark.parametrize("length, time, value", [(1e-7, 1e-9, 1e20), (1e5, 1e12, 1e-20)])
def test_the_steps_do_not_depend_on_the_units(run, length, time, value):
    def steps(length, time, value):
        return [t / time for t in run({
            **AUTO, **mesh("disk", 1), "Mesh/Radius": length, "Constants": f"L = {length}, T = {time}, U = {value}",
            "Bulk/Diffusivity": "L^2/T", "Surface/Capacity": "L", "Surface/Diffusivity": 0, "Time/End": "T",
            "Surface/Source": "L/T*(U*(t < T/3) - u^3/U^2)"}).column("time")]
    assert steps(length, time, value) == pytest.approx(steps(1, 1, 1), rel=1e-3)


@pytest.mark.parametrize("start, steps", [(3e7, AUTO), (-1.5, AUTO), (3e7, {"Time/Step": 0.1}),
                                          (-1.5, {"Time/Step": 0.1})], ids=str)
def test_a_run_may_start_at_any_time(run, start, steps):
    result = run({**UNIFORM, **steps, "Time/Scheme": "monolithic-bdf3", "Time/Start": start, "Time/End": start + 3,
                  "Bulk/Initial value": f"t - {start} + 5", "Bulk/Source": f"2*(t - {start})", "Output/Interval": ""})
    assert (result.statistics[0]["time"], result.statistics[-1]["time"]) == (start, start + 3)
    assert result.statistics[-1]["bulk_mean"] == pytest.approx(14, rel=1e-4)
    assert len(list(read_series(result.directory / "bulk.pvd"))) == 21 and result.warnings == ""


def test_radiation_cools_as_a_lumped_body_does(run):
    result = run({**UNIFORM, "Bulk/Initial value": 2000, "Bulk/Source": "-1e-9*u^4", "Time/End": 1e4})
    for row in result.statistics:
        assert row["min"] == pytest.approx((2000**-3 + 3e-9 * row["time"])**(-1 / 3), abs=0.5)
    assert result.summary["steps"] < 150 and result.warnings == ""


def test_the_stirred_bath_starts_with_a_jump(run):
    result = run(ROOT / "prm/stirred_bath.prm", *overrides({
        "Time/End": 0.05, "Output/Interval": 0, "Mesh/Element degree": 4}), ranks=2)
    assert result.statistics[-1]["bulk_mean"] / 0.75 == pytest.approx(0.68964916, rel=1e-4)
    assert result.statistics[-1]["total_mass"] == pytest.approx(result.statistics[0]["total_mass"], rel=1e-7)
    assert result.summary["steps"] < 120 and result.warnings == ""


@pytest.mark.parametrize("source, start, moment", [("u^2", 2, 0.5), ("exp(u)", 0, 1), ("1/(0.7 - t)^2", 0, 0.7),
                                                   ("-1/u", 1, 0.5), ("sqrt(0.3 - t)", 0, 0.3)])
def test_a_blow_up_ends_the_run_when_it_happens(run, source, start, moment):
    result = run({**UNIFORM, "Bulk/Source": source, "Bulk/Initial value": start, "Time/End": 100}, status=1,
                 ranks=2 if source == "u^2" else 1)
    assert float(re.search(r"t = ([\d.]+)", result.err)[1]) == pytest.approx(moment, rel=3e-3)
    assert result.summary["status"] == "failed" and result.summary["steps"] < 2000


def test_a_failed_solve_shortens_the_step(run):
    problem = {**SLAB, "Mesh/Refinements": 4, "Bulk/Source": "x", "Time/End": 5, "Solver/Preconditioner": "jacobi"}
    easy, hard = run(problem, output="easy"), run({**problem, "Solver/Maximum iterations": 12})
    assert hard.summary["rejected_steps"] > easy.summary["rejected_steps"] + 3
    assert hard.statistics[-1]["max"] == pytest.approx(easy.statistics[-1]["max"], rel=1e-3)


def test_a_small_seed_of_growth_is_not_damped(run):
    """Beside a large steady profile, the seed is far below the tolerance for a long time."""
    result = run({**UNIFORM, **mesh("rectangle", 2), "Bulk/Diffusivity": 1e-30, "Solver/Mass": "lumped",
                  "Bulk/Initial value": "1e-9 + x^60", "Bulk/Source": "u*(1 - u)", "Time/End": 400})
    assert result.statistics[-1]["min"] == pytest.approx(1, abs=1e-3) and result.warnings == ""


def test_a_switch_in_u_comes_on_time(run):
    result = run({**UNIFORM, "Bulk/Source": "if(u < 3, 2, 0)", "Time/End": 1000})
    assert result.statistics[-1]["max"] == pytest.approx(3, abs=1e-3) and result.warnings == ""


def test_a_sink_with_a_pole_stays_on_its_side(run):
    result = run({**UNIFORM, "Bulk/Source": "-u/(1e-3 + u)", "Bulk/Initial value": 1, "Time/End": 50})
    assert min(result.column("min")) > -1e-3 and abs(result.statistics[-1]["max"]) < 1e-6


def test_a_body_at_rest_takes_few_steps(run):
    result = run({**DISK, "Bulk/Initial value": 293.15, "Surface/Source": "293.15^4 - u^4", "Time/End": 1e9})
    assert result.summary["steps"] < 10 and result.statistics[-1]["max"] == pytest.approx(293.15, rel=1e-12)


@pytest.mark.parametrize("settings, words", [
    ({"Time/Scheme": "lie"}, "lie needs a fixed step"), ({"Time/Tolerance": 0}, "Time/Tolerance"),
    ({"Time/Step": "auto/2"}, "unknown variable 'auto'"), ({"Time/Start": 1}, "must lie after Time/Start"),
    ({"Output/Interval": 1e-9}, "frames"), ({"Time/Largest step": 1e-12}, "Time/Largest step"),
    ({"Bulk/Source": "mod(t, 1e-9) < 5e-10"}, "Bulk/Source jumps about 2e+09 times"),
    ({"Time/Step": "adaptive"}, "the word auto"), ({"Bulk/Source": "mod(t, 0)"}, "mod must not be 0"),
    ({"Study/Tolerances": 1e-3, "Study/Time steps": 0.1}, "one list")], ids=str)
def test_mistakes_are_named(run, settings, words):
    assert words in run({**SLAB, **settings}, status=2).err


def test_a_constant_named_auto_is_still_a_step(run):
    assert run({**SLAB, "Constants": "auto = 0.25"}).summary["steps"] == 4


def test_a_study_may_mix_fixed_and_automatic_steps(run):
    problem = {**SLAB, "Bulk/Source": "x", "Study/Time steps": "0.1, Auto", "Study/Schemes": "lie, monolithic-bdf2"}
    assert "automatic steps" in run(problem, "--check").out
    rows = run(problem).study
    assert [row["status"] for row in rows] == ["finished", "refused", "finished", "finished"]
    assert rows[3]["step"] * rows[3]["steps"] == pytest.approx(1) and rows[3]["bulk_difference"] < 1e-3
