"""Time/Scheme = steady finds the state that a run settles in, or says that there is none."""
import math

import pytest

from harness import manufactured, mesh
from test_output import read_series

STEADY = {"Time/Scheme": "steady"}
SLAB = {**STEADY, **mesh("rectangle", 3, degree=2), "Surface/Boundaries": "right"}
SIGMA = 5.67e-8


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_conduction_with_convection(run, ranks):
    result = run({**SLAB, "Bulk/Diffusivity": 40, "Bulk/Capacity": 3e6, "Boundary left/Value": 90,
                  "Surface/Capacity": 0, "Surface/Diffusivity": 0, "Surface/Source": "-120*(u - 10)",
                  "Output/Interval": ""}, ranks=ranks)
    (row,) = result.statistics
    assert (row["surface_mean"], row["flow_left"]) == pytest.approx((30, 2400), rel=1e-8)
    assert row["gain_left"] is None and result.warnings == ""
    assert len(list(read_series(result.directory / "surface.pvd"))) == 1


@pytest.mark.parametrize("start", [0, 3, 5000])
@pytest.mark.parametrize("conductivity, heating", [(0.5, 1e4), (400, 2)])
def test_radiation_from_any_start(run, start, conductivity, heating):
    radius = 0.01
    result = run({**STEADY, **mesh("disk", 3, degree=3), "Mesh/Radius": radius, "Bulk/Capacity": 3e6,
                  "Bulk/Diffusivity": conductivity, "Bulk/Source": 2 * heating / radius, "Bulk/Initial value": start,
                  "Surface/Capacity": 0, "Surface/Diffusivity": 0, "Surface/Source": f"-{SIGMA}*u^4"})
    last = result.statistics[-1]
    assert last["surface_mean"] == pytest.approx((heating / SIGMA)**0.25, rel=1e-6)
    assert last["max"] - last["surface_mean"] == pytest.approx(heating * radius / (2 * conductivity), rel=1e-3)


def test_an_insulated_body_keeps_its_mass(run):
    last = run({**SLAB, "Bulk/Initial value": "6*x^2", "Surface/Capacity": 3, "Bulk/Source": 1,
                "Surface/Source": -1}).statistics[-1]
    assert last["total_mass"] == pytest.approx(20, rel=1e-6) and last["max"] - last["min"] == pytest.approx(0.5)


def test_a_weak_loss_is_not_taken_for_none(run):
    last = run({**SLAB, "Bulk/Initial value": "5 + 100*cos(pi*x)", "Surface/Source": "-1e-7*(u - 2)"}).statistics[-1]
    assert last["bulk_mean"] == pytest.approx(2, rel=1e-4)


@pytest.mark.parametrize("settings, level", [
    ({"Bulk/Source": 1, "Bulk/Decay": 1e-9}, 1e9), ({"Bulk/Source": 1, "Bulk/Decay": 1e-14}, 1e14),
    ({"Surface/Source": "1e-10*(300 - u)"}, 300), ({"Surface/Source": "1e-16*(300 - u)"}, 300),
    ({"Surface/Source": "max(1 - u, 0)^4"}, 1), ({"Surface/Source": "-u^4", "Bulk/Initial value": 1}, 0),
    ({"Bulk/Source": "-sqrt(u)", "Bulk/Initial value": 1}, 0)], ids=str)
def test_the_level_is_right_however_faint_the_sources_are_there(run, settings, level):
    result = run({**SLAB, **settings}, ranks=2)
    last = result.statistics[-1]
    assert "rounding" not in result.warnings
    assert (last["min"], last["max"]) == pytest.approx((level, level), rel=1e-6, abs=1e-6)


BARRIER = {**SLAB, "Bulk/Diffusivity": "if(x < 0.5, 1, 1e-12)", "Bulk/Source": 1, "Boundary left/Value": 0}


def test_a_part_that_hardly_conducts_settles_too(run):
    result = run({**BARRIER, "Surface/Diffusivity": 0})
    assert result.statistics[-1]["max"] == pytest.approx(0.125e12, rel=1e-6) and result.warnings == ""


def test_a_state_that_drowns_in_rounding_fails(run):
    assert "rounding leaves the steady state uncertain" in run(BARRIER, status=1).err


def test_a_faint_decay_that_varies_gives_its_level_or_fails(run):
    """Which of the two depends on how the processor rounds."""
    result = run({**SLAB, "Bulk/Source": 1, "Bulk/Decay": "1e-12*(1 + x)"}, status=None)
    if result.status == 0:
        last = result.statistics[-1]
        assert (last["min"], last["max"]) == pytest.approx([1e12 / 1.5] * 2, rel=1e-6)
    else:
        assert result.status == 1 and "rounding leaves the steady state uncertain" in result.err


@pytest.mark.parametrize("start", [0.01, -1e-4])
def test_it_is_the_stable_state_that_the_start_leads_to(run, start):
    last = run({**SLAB, "Surface/Source": "5*(u - u^3)", "Bulk/Initial value": start}).statistics[-1]
    assert (last["min"], last["max"]) == pytest.approx([math.copysign(1, start)] * 2)


@pytest.mark.exhaustive
def test_bratus_problem_has_one_up_to_its_limit(run):
    """-u'' = λ exp(u) with u = 0 at both ends has the peak 2 ln cosh(θ/4), for λ = θ²/(2 cosh²(θ/4)) < 3.514."""
    problem = {**SLAB, "Surface/Boundaries": "none", "Boundary left, right/Value": 0}
    last = run({**problem, "Bulk/Source": "8/cosh(1)^2*exp(u)"}).statistics[-1]
    assert last["max"] == pytest.approx(2 * math.log(math.cosh(1)), rel=1e-3)
    assert "no steady state" in run({**problem, "Bulk/Source": "3.6*exp(u)"}, status=1).err


@pytest.mark.parametrize("settings, words", [
    ({"Surface/Source": -3}, "falls without end, as the sources and flows add up to -3"),
    ({"Bulk/Source": 1, "Surface/Source": -0.999, "Bulk/Initial value": 300}, "add up to 0.001"),
    ({"Bulk/Source": "2 - u/(1 + u)"}, "no steady state was found"),
    ({"Bulk/Source": "exp(-u)"}, "no steady state"), ({"Bulk/Source": "-1/(1 + u^2)"}, "no steady state"),
    ({"Bulk/Source": "1 + u"}, "no steady state"), ({"Bulk/Source": "if(u < 1, 1, -1)"}, "no steady state")], ids=str)
def test_a_problem_without_one_is_told_so(run, settings, words):
    assert words in run({**SLAB, **settings}, status=1, ranks=2).err


def test_the_ripples_of_the_start_do_not_count(run):
    result = run({**SLAB, "Mesh/Element degree": 1, "Bulk/Initial value": "x < 0.3", "Boundary left/Value": 1})
    assert result.warnings == ""


def test_a_study_of_steps_is_refused(run):
    assert "takes no steps" in run({**SLAB, "Study/Tolerances": "1e-3, 1e-4"}, status=2).err


def test_the_data_count_as_they_are_at_the_end(run):
    result = run({**SLAB, "Boundary left/Value": "10*(1 - exp(-t))", "Time/End": 3})
    assert result.statistics[-1]["min"] == pytest.approx(10 * (1 - math.exp(-3))) and result.warnings == ""


def test_a_study_of_steady_states_shows_the_order_in_h(run):
    problem = {**STEADY, **mesh("disk", degree=2), "Surface/Source": "-u - u^3", "Study/Refinements": "1, 2, 3"}
    assert run({**problem, **manufactured("exp(x)*cos(2*y)")}).study[-1]["order_h_final_l2"] > 2.8
    assert "depends on t" in run({**problem, **manufactured("t*x")}, status=2).err


@pytest.mark.exhaustive
def test_a_steady_run_and_its_checkpoint(run):
    problem = {**SLAB, "Boundary left/Value": 4}
    assert "valid" in run(problem, "--check").out
    for _ in range(2):
        assert run(problem, "--resume").column("min") == pytest.approx([4])
    assert "steady" in run({**problem, "Time/Scheme": "auto", "Time/End": 2}, "--resume", status=2).err
