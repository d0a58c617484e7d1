"""Fixed steps deliver pulses whole, and say so when they are too long."""
import math
import re

import pytest

from harness import COMPARISONS, MONOLITHIC, SCHEMES, SPLITTINGS, listed, mesh
from test_restart import AT_ONCE

PLATE = {**mesh("rectangle", 3), "Surface/Boundaries": "top", "Time/Step": 0.1}
UNIFORM = {**mesh("rectangle", 1), "Surface/Boundaries": "none"}


@pytest.mark.parametrize("source, amount, ranks", [
    ("if(t < 0.06, 50, 0)", 3, 1), ("if(t >= 0.3 && t <= 0.45, 2, 0)", 0.3, 2),
    ("if(t > 0.3012 && t < 0.3017, 4000, 0)", 2, 3), ("if(mod(t, 0.211) < 0.05 && t < 1, 4, 0)", 1, 1),
    ("1e4*exp(-((t - 0.4521)/1e-4)^2)", math.sqrt(math.pi), 1)])
def test_every_scheme_delivers_a_pulse_whole(run, source, amount, ranks):
    result = run({**PLATE, "Surface/Source": source, "Time/Step": 0.003, "Time/End": 3, "Mesh/Refinements": 2,
                  "Study/Schemes": listed(SCHEMES)}, ranks=ranks)
    for row in result.study:
        rows = result.statistics_of(row)
        assert [step["time"] for step in rows] == pytest.approx([0.003 * k for k in range(1001)])
        assert rows[-1]["surface_gain"] == pytest.approx(amount, rel=1e-4 if "exp" in source else 1e-9)
        if row["scheme"] not in COMPARISONS:
            assert rows[-1]["total_mass"] == pytest.approx(amount, rel=1e-4 if row["scheme"] in MONOLITHIC else 2e-3)


@pytest.mark.parametrize("key, value, amount", [
    ("Bulk/Source", "if(t < 0.25 && x < 0.5, 3, 0)", 0.375),
    ("Bulk/Source", "if(t < 0.05, 1 + sin(2*pi*(x - t)), 0)", 0.05),
    ("Bulk/Source", "if(t < 1e-9, 1e9, 0)", 1),
    ("Bulk/Source", "max(0, 1 - abs(t - 0.33)/0.01)", 0.01),
    ("Bulk/Source", "if(abs(t - 0.33) < 0.01, 1 - abs(t - 0.33)/0.01, 0)", 0.01),
    ("Bulk/Source", "exp(-((t - 0.5)/0.02)^2)", 0.02 * math.sqrt(math.pi)),
    ("Bulk/Source", "exp(-((t - 0.537)/3e-3)^2)/(3e-3*sqrt(pi))", 1),
    ("Boundary left/Value", "1e3*exp(-1e3*t)", 1)])
def test_pulses_of_any_shape(run, key, value, amount):
    result = run({**PLATE, "Boundary left/Type": "flux", key: value, "Time/Scheme": "monolithic-bdf2"})
    assert result.statistics[-1]["total_mass"] == pytest.approx(amount, rel=5e-4)


@pytest.mark.parametrize("step", [0.1, "auto"])
@pytest.mark.parametrize("start, source, end", [
    (0, "10 - (u > 3)*(t > 0.52)*(t < 0.521)*1000", 9), (300, "100 - if(u > 320 && t > 0.51 && t < 0.56, 200, 0)", 390),
    (0, "10 - (u > 3)*exp(-((t - 0.537)/1e-3)^2)/(1e-3*sqrt(pi))", 9),
    (0, "10 - max(u - 3, 0)*(abs(t - 0.55) < 1e-5)*1e4", 7.5 + 2.5*math.exp(-0.2))])
def test_a_gate_in_u_hides_no_pulse(run, step, start, source, end):
    result = run({**UNIFORM, "Bulk/Initial value": start, "Bulk/Source": source, "Time/Step": step})
    assert result.statistics[-1]["bulk_mean"] == pytest.approx(end, abs=5e-3)


def test_pulses_on_a_clock_that_has_few_digits_left(run):
    result = run({**PLATE, "Time/Start": 1.7e9, "Time/End": 1.7e9 + 1, "Bulk/Source": "100*(mod(t, 0.125) < 2^-10)"})
    assert result.statistics[-1]["bulk_gain"] == pytest.approx(800 / 1024, rel=1e-3) and result.warnings == ""


@pytest.mark.parametrize("source, amount", [
    ("10*mod(t, 0.1)", 0.5), ("5*mod(t, 0.2)", 0.5), ("if(t < 0.45, t, 0)", 0.45**2 / 2),
    ("if(t > 0.3, exp(-4*(t - 0.3)), 0)", (1 - math.exp(-2.8)) / 4)])
def test_a_pulse_with_a_slope_is_whole_with_the_first_order_too(run, source, amount):
    result = run({**PLATE, "Bulk/Source": source, "Study/Schemes": "lie, monolithic-bdf1"})
    for row in result.study:
        assert result.statistics_of(row)[-1]["bulk_gain"] == pytest.approx(amount, rel=5e-4)


def test_a_dirichlet_pulse_within_a_step(run):
    problem = {**PLATE, "Bulk/Initial value": 20, "Boundary left/Value": "if(abs(t - 0.55) < 0.02, 120, 20)",
               "Time/Scheme": "monolithic-bdf4"}
    fixed, automatic = (run({**problem, "Time/Step": step}).statistics[-1]["bulk_mean"] - 20 for step in (0.1, "auto"))
    assert fixed == pytest.approx(automatic, rel=0.05) and automatic > 1


@pytest.mark.parametrize("scheme", ["monolithic-bdf2", "monolithic-bdf4", "split-bdf2"])
def test_a_jump_costs_no_order(run, scheme):
    """u' = f - u, with f = 1 up to t = 1/π."""
    result = run({**PLATE, "Mesh/Refinements": 1, "Bulk/Source": "(t < 1/pi) - u", "Surface/Source": "(t < 1/pi) - u",
                  "Time/Scheme": scheme, "Study/Time steps": "1/20, 1/160", "Solver/Tolerance": 1e-12})

    def error(step):
        return abs(step["bulk_mean"] - math.exp(min(1 / math.pi - step["time"], 0)) + math.exp(-step["time"]))
    coarse, fine = (max(map(error, result.statistics_of(row))) for row in result.study)
    assert fine < 3 * coarse / 8**int(scheme[-1])


@pytest.mark.parametrize("source", ["t", "min(t, 0.55)", "if(t > 0.5, t - 0.5, 0)", "sin(12*t)", "sqrt(t)", "t <= 0.3"])
def test_what_the_steps_follow_does_not_divide_them(run, source):
    assert "parts" not in run({**PLATE, "Bulk/Source": source}).out


@pytest.mark.parametrize("source", ["mod(t, 1e-5) < 3e-6", "sin(1e5*t)^2"])
def test_data_that_would_take_too_many_parts_get_a_warning(run, source):
    warnings = run({**PLATE, "Bulk/Source": source}).warnings
    assert "Bulk/Source changes too fast" in warnings and "Time/Step = auto" in warnings


@pytest.mark.exhaustive
@pytest.mark.parametrize("source, amount, ranks", [
    ("1000*(t > 0.52 + 0.01*x)*(t < 0.521 + 0.01*x)", 1, 1),
    ("exp(-((x - 50*(t - 0.64))/0.2)^2)", 0.004 * math.sqrt(math.pi), 2)])
def test_a_source_that_passes_between_two_steps_gets_a_warning(run, source, amount, ranks):
    problem = {**PLATE, "Bulk/Source": source}
    assert "Bulk/Source moves too fast" in run(problem, ranks=ranks).warnings
    for step in (2e-4, "auto"):
        result = run({**problem, "Time/Step": step})
        assert result.statistics[-1]["bulk_gain"] == pytest.approx(amount, rel=0.01)
        assert "too fast" not in result.warnings


@pytest.mark.parametrize("source", ["sin(2*pi*(x - t))", "exp(-((x - t)^2 + (y - t)^2)/0.2^2)", "x < t"])
def test_a_moving_source_that_the_steps_follow_gets_none(run, source):
    assert "too fast" not in run({**PLATE, "Bulk/Source": source}).warnings


@pytest.mark.exhaustive
@pytest.mark.parametrize("scheme", ["lie", "monolithic-bdf3"])
def test_a_run_resumes_at_and_after_its_jumps(run, scheme):
    problem = {**PLATE, "Surface/Source": "(t < 0.2) + 9*(t > 0.33 && t < 0.36)", "Time/End": 0.8,
               "Time/Scheme": scheme}
    unbroken = run(problem, output="unbroken")
    while (result := run(problem, "--resume", *AT_ONCE)).summary["status"] == "stopped":
        pass
    for key in ("max", "total_mass", "surface_gain"):
        assert result.column(key) == pytest.approx(unbroken.column(key), abs=1e-7)
    assert result.warnings == unbroken.warnings


@pytest.mark.parametrize("scheme", ["monolithic-bdf1", "monolithic-bdf2", "monolithic-bdf3"])
def test_radiation_with_long_steps_names_automatic_ones(run, scheme):
    problem = {**UNIFORM, "Bulk/Initial value": 2000, "Bulk/Source": "-1e-9*u^4", "Time/End": 20, "Time/Scheme": scheme}
    result = run({**problem, "Time/Step": 2}, status=None)
    assert "Time/Step = auto" in result.warnings + result.err
    assert run({**problem, "Time/Step": 0.005}).warnings == ""


@pytest.mark.exhaustive
@pytest.mark.parametrize("source, exact, end, step", [
    ("u", math.exp, 8, 0.05), ("cos(t)", lambda t: 1 + math.sin(t), 20, 0.2), ("-u", lambda t: math.exp(-t), 4, 0.5),
    ("-u", lambda t: math.exp(-t), 2, 2)])
def test_the_warning_knows_the_size_of_the_error(run, source, exact, end, step):
    """Many small errors add up, and a single step has one too."""
    problem = {**UNIFORM, "Bulk/Initial value": 1, "Bulk/Source": source, "Time/End": end}
    result = run({**problem, "Time/Step": step}, ranks=2)
    error = max(abs(row["max"] - exact(row["time"])) for row in result.statistics)
    variation = max(abs(value - 1) for value in result.column("max"))
    stated = float(re.search(r"about (\d+) %", result.warnings)[1])
    assert stated == pytest.approx(100 * error / variation, rel=0.35)
    assert run({**problem, "Time/Step": step / 20}).warnings == ""


def test_an_error_that_dies_out_before_the_first_frame_gets_a_notice(run):
    problem = {**UNIFORM, "Bulk/Source": "1 - u", "Time/End": 200, "Time/Step": 1}
    result = run(problem)
    assert "quick start" in result.out and "Time/Step = auto" in result.out and result.warnings == ""
    assert "steps are too long" in run({**problem, "Output/Interval": 2}).warnings
    assert "Step = auto" not in run({**problem, "Bulk/Source": "1e4*(1 - u)"}).out


def test_steps_that_follow_a_smooth_solution_have_no_warning(run):
    result = run({**PLATE, "Surface/Source": "sin(3*t) - u^3", "Time/Step": 0.02, "Time/End": 4,
                  "Study/Schemes": listed(SPLITTINGS[:3] + MONOLITHIC)})
    assert result.warnings == ""


@pytest.mark.parametrize("scheme, refinements, step, ranks, is_wrong", [
    ("strang", 2, 0.01, 3, True), ("strang", 2, 0.001, 2, False),
    ("strang-midpoint", 5, 0.05, 1, True), ("strang-midpoint", 3, 0.01, 1, False)])
def test_a_strang_scheme_warns_of_an_error_that_no_balance_shows(run, scheme, refinements, step, ranks, is_wrong):
    """x is a steady state in the bulk, and its mean is 0, so all imbalances cancel."""
    problem = {**mesh("disk", refinements, degree=2), "Bulk/Initial value": "x", "Surface/Diffusivity": 0.2,
               "Time/End": 0.5, "Output/Probes": "1, 0"}
    exact = run({**problem, "Time/Step": "auto"}, output="reference").column("probe_1")[-1]
    result = run({**problem, "Time/Scheme": scheme, "Time/Step": step}, ranks=ranks)
    error = abs(result.column("probe_1")[-1] / exact - 1)
    assert (error > 0.05 if is_wrong else error < 0.001) and ("the steps are too long" in result.warnings) == is_wrong
