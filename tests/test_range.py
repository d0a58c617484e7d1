"""The solution stays where its sources have a meaning and the maximum principle allows, or the run says so."""
import math

import pytest

from harness import mesh

# The solution is uniform, so each step solves one scalar equation.
UNIFORM = {**mesh("rectangle", 1), "Surface/Boundaries": "none", "Time/Step": 0.1}
QUENCH = {**mesh("rectangle", 3), "Bulk/Initial value": 800, "Boundary left/Value": 20, "Time/End": 1e-3,
          "Time/Step": 1e-4}


def implicit_euler(source, value, lowest, steps=10, tau=0.1):
    """By bisection, for a source with one root above `lowest`."""
    values = [value]
    for _ in range(steps):
        low, high = lowest, 1e3
        for _ in range(200):
            middle = (low + high) / 2
            low, high = (middle, high) if middle - values[-1] < tau * source(middle) else (low, middle)
        values.append(high)
    return values


@pytest.mark.parametrize("text, source, lowest", [
    ("-30*u/(0.002 + u)", lambda u: -30 * u / (0.002 + u), -0.002),
    ("-30*u*(1e-7 + u)^-1", lambda u: -30 * u / (1e-7 + u), -1e-7),
    ("-30*u/(0.01 + u + u^2/0.5)", lambda u: -30 * u / (0.01 + u + u**2 / 0.5), -0.01),
    ("0.01/(u + 0.1)^2 - 40", lambda u: 0.01 / (u + 0.1)**2 - 40, -0.1),
    ("-9*sqrt(u)", lambda u: -9 * math.sqrt(u), 0), ("-20*u^0.3", lambda u: -20 * u**0.3, 0),
    ("-5*log(1e4*u)", lambda u: -5 * math.log(1e4 * u), 0),
    ("-60 - tan(u - 0.9)", lambda u: -60 - math.tan(u - 0.9), 0.9 - math.pi / 2),
    ("-8 - u/(1 - exp(-u))", lambda u: -8 - u / (1 - math.exp(-u)), -100),
    ("if(u > 0.5, -1e3*(u - 0.5), 0)", lambda u: -1e3 * max(u - 0.5, 0), 0)], ids=lambda value: str(value)[:30])
def test_newton_finds_the_root_on_the_right_side(run, text, source, lowest):
    result = run({**UNIFORM, "Bulk/Source": text, "Bulk/Initial value": 1.1})
    assert result.column("min") == pytest.approx(implicit_euler(source, 1.1, lowest), abs=1e-6)
    assert result.warnings_but_time_error == ""


@pytest.mark.parametrize("key", ["Bulk/Source", "Surface/Source", "Boundary left/Value"])
@pytest.mark.parametrize("source, lowest", [("-200*u/(0.001 + u)", -0.001), ("-40*sqrt(u)", -0.01)])
def test_a_front_of_depletion_is_followed_in_parallel(run, key, source, lowest):
    result = run({**mesh("rectangle", 4), "Bulk/Initial value": "1 + x", "Surface/Boundaries": "top",
                  "Boundary left/Type": "flux", key: source, "Time/Scheme": "monolithic-bdf1", "Time/Step": 0.02,
                  "Time/End": 0.4}, ranks=2)
    assert lowest < min(result.column("min")) < 0.01
    assert max(map(abs, result.column("imbalance"))) < 1e-5


@pytest.mark.parametrize("power, settings, ranks", [
    (0.5, {}, 1), (0.2, {}, 2), (0.5, {"Time/Scheme": "monolithic-bdf2", "Bulk/Initial value": 1}, 3),
    (0.7, {"Mesh/Element degree": 2, "Mesh/Refinements": 2}, 1)], ids=str)
def test_a_dead_core_takes_up_what_it_should(run, power, settings, ranks):
    """In the steady state κ u'' = k u^a, so the flux at u = 1 is √(2κk / (1 + a))."""
    result = run({**mesh("rectangle", 3), "Mesh/Extent": "1e-3, 1e-4", "Surface/Boundaries": "none",
                  "Bulk/Diffusivity": 4e-9, "Bulk/Source": f"-u^{power}", "Boundary left/Value": 1, "Time/Step": 1,
                  "Time/End": 20, **settings}, ranks=ranks)
    assert result.statistics[-1]["flow_left"] == pytest.approx(1e-4 * math.sqrt(8e-9 / (1 + power)), rel=2e-3)


@pytest.mark.parametrize("key, source", [("Bulk/Source", "-0.2*sqrt(u)"), ("Surface/Source", "-1e-6*u^0.7")])
def test_a_run_goes_on_after_a_root_has_taken_everything(run, key, source):
    result = run({**mesh("disk", 3), "Mesh/Radius": 1e-5, "Bulk/Diffusivity": 1e-10, "Bulk/Initial value": 1,
                  "Surface/Capacity": 1e-7, "Surface/Diffusivity": 1e-20, key: source, "Time/Step": 0.5,
                  "Time/End": 100})
    last = result.statistics[-1]
    assert (last["min"], last["max"]) == pytest.approx((0, 0), abs=1e-9) and result.warnings == ""


@pytest.mark.parametrize("edge", [1, 0.5, 256, 300])
@pytest.mark.parametrize("power", [0.5, 0.2])
def test_a_root_brings_u_to_rest_at_its_edge(run, edge, power):
    result = run({**UNIFORM, "Mesh/Refinements": 3, "Bulk/Source": f"({edge} - u)^{power}", "Time/End": 3,
                  "Time/Step": 0.02, "Bulk/Initial value": edge - 1})
    last = result.statistics[-1]
    assert (last["min"], last["max"]) == pytest.approx((edge, edge), abs=1e-4) and result.warnings == ""


@pytest.mark.parametrize("text, source", [
    ("0.01 + sqrt(u)", lambda u: 0.01 + math.sqrt(u)),
    ("(0.01 + u^0.3)*(1 - u)^1.5", lambda u: (0.01 + u**0.3) * max(1 - u, 0)**1.5)], ids=["root", "cure"])
def test_autocatalysis_starts_from_zero(run, text, source):
    result = run({**UNIFORM, "Bulk/Source": text, "Time/Step": 0.01, "Time/End": 0.2}, ranks=2)
    assert result.column("min") == pytest.approx(implicit_euler(source, 0, 0, 20, 0.01), abs=1e-7)


def test_a_dip_below_a_root_is_weighed_against_the_whole_run(run):
    problem = {**UNIFORM, "Mesh/Refinements": 2, "Bulk/Source": "-sqrt(u + 1)", "Bulk/Initial value": -1,
               "Boundary left/Value": "100*t - 1", "Time/Step": 1e-3, "Time/End": 2e-3}
    assert "Bulk/Source takes the root of a negative number" in run(problem).warnings
    assert run({**problem, "Time/End": 0.3}).warnings == ""


def test_a_source_that_drives_u_out_of_its_own_domain_fails(run):
    result = run({**UNIFORM, "Bulk/Source": "-4 - sqrt(u)", "Bulk/Initial value": 1}, status=1)
    assert "Bulk/Source" in result.err and "not finite" in result.err


def test_a_pole_that_attracts_is_not_jumped_over(run):
    result = run({**UNIFORM, "Bulk/Source": "-1/u", "Bulk/Initial value": 1, "Time/Step": 0.01}, status=1)
    assert min(result.column("min")) > 0 and result.summary["time"] == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("source", ["if(u < 3, 5, 0) - u", "2.5*(1 - sign(u - 3)) - u", "5*(u^2 < 9) - u"])
def test_a_thermostat_holds_its_set_point(run, source):
    result = run({**UNIFORM, "Bulk/Source": source, "Time/End": 3, "Time/Step": 0.005})
    assert result.column("bulk_mean")[-300:] == pytest.approx([3] * 300, abs=0.016)
    assert max(map(abs, result.column("imbalance"))) < 1e-6 and result.warnings == ""


def test_a_thermostat_resumes_as_it_ran(run):
    problem = {**mesh("disk", 1), "Surface/Source": "if(u < 0.2, 3, -1)", "Time/Scheme": "monolithic-bdf2"}
    run({**problem, "Time/End": 0.5}, "--resume")
    assert run(problem, "--resume").column("max") == pytest.approx(run(problem, output="whole").column("max"), abs=1e-7)


@pytest.mark.parametrize("settings", [
    QUENCH, {**QUENCH, "Boundary left/Type": "flux", "Boundary left/Value": "1e3*(20 - u)"},
    {**mesh("disk", 2), "Surface/Initial value": 1, "Time/End": 0.01, "Time/Step": 1e-3},
    {**mesh("rectangle", 3), "Bulk/Source": "if(x < 0.1, 1, 0)", "Time/End": 1e-3, "Time/Step": 1e-4}], ids=str)
def test_leaving_the_range_is_a_warning_and_a_lumped_mass_stays_within_it(run, settings):
    settings = {"Surface/Boundaries": "none" if "Surface/Initial value" not in settings else "", **settings,
                "Time/Scheme": "monolithic-bdf1"}
    assert "Refine the mesh" in run(settings).warnings
    lumped = run({**settings, "Solver/Mass": "lumped"}, ranks=2)
    low, high = (20, 800) if "Bulk/Initial value" in settings else (0, 1)
    assert low - 1e-6 <= min(lumped.column("min")) and max(lumped.column("max")) <= high + 1e-6
    assert lumped.warnings_but_time_error == ""


def test_cooling_below_the_ambient_is_noticed(run):
    problem = {**UNIFORM, "Bulk/Initial value": 500, "Bulk/Source": "-30*(u - 290)"}
    assert "range from 290 to 500" in run({**problem, "Time/Scheme": "monolithic-bdf2"}).warnings
    assert run(problem).warnings_but_time_error == ""


def test_the_remedy_that_works_comes_first(run):
    thermostat = {**UNIFORM, "Bulk/Source": "if(u < 0.95, 4, 0)"}
    assert "allows. A switch in u comes up to one step late, so shorten Time/Step" in run(thermostat).warnings
    assert run({**thermostat, "Time/Step": 1e-3}).warnings == ""
    assert run({**mesh("disk", 2), "Surface/Initial value": 1}).warnings.endswith("as u is too steep for it")


def test_a_warning_outlasts_a_resume(run):
    first = run(QUENCH, "--resume")
    assert first.warnings and run({**QUENCH, "Time/End": 0.05}, "--resume").warnings == first.warnings


def test_lumped_mass_keeps_the_order(run):
    rows = run({"Mesh/Shape": "disk", "Solver/Mass": "lumped", "Exact solution/Expression": "(1 + t)*exp(x)*cos(2*y)",
                "Exact solution/Derive sources": "true", "Bulk/Decay": "1 + x^2", "Time/Scheme": "monolithic-bdf1",
                "Time/Step": 0.25, "Study/Refinements": "3, 4"}).study
    assert rows[1]["order_h_final_l2"] == pytest.approx(2, abs=0.1)
