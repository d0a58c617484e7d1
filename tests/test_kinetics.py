"""Nonlinear kinetics that mislead a solver: roots, gates, fronts, races and oscillations."""
import math

import pytest

from harness import mesh
from mesh_tools import run_gmsh
from systems import automatic, reaction, slab, species

TINY = mesh("rectangle", 0)
STEADY = {"Time/Scheme": "steady"}


def mixed(name, **keys):
    return species(name, Domain="mixed", **keys)


@pytest.mark.parametrize("rate, total", [("s^2/(0.25 + s^2)", 2 - math.atan(4) / 2),
                                         ("1/(1 + (0.5/s)^2)", 2 - math.atan(4) / 2),
                                         ("s^0.5/(1 + s^0.5)", 2 - 2 * 2**0.5 + 2 * math.log(1 + 2**0.5)),
                                         ("(s > 1.2)*(s < 1.5)", 0.3),
                                         ("exp(-((s - 1.3)/0.1)^2)", 0.1 * math.sqrt(math.pi))])
def test_a_gate_is_followed_from_zero_and_not_stepped_over(run, rate, total):
    last = run({**TINY, **species("s", Source=1), **mixed("made"), **reaction("make", "0 -> made", rate),
                **automatic(2, 1e-5)}).statistics[-1]
    assert last["made_total"] == pytest.approx(total, rel=1e-3)


@pytest.mark.parametrize("steps", [automatic(200), STEADY], ids=str)
def test_a_gas_fills_an_empty_volume_by_sieverts_law(run, steps):
    last = run({**slab(1, 1), **species("c", Initial_value=0), "Species c/Boundary left/Value": 6,
                **mixed("gas", Capacity=0.01), **steps,
                **reaction("leave", "2*c -> gas", "40*(c - 3*sqrt(gas))", Boundaries="right")}).statistics[-1]
    assert last["gas_mean"] == pytest.approx(4, rel=1e-4)


def test_a_long_step_does_not_take_the_foot_of_a_root_for_a_solution(run):
    last = run({**TINY, **mixed("cured"), **mixed("heat"), "Time/Step": 1, "Time/End": 2,
                **reaction("cure", "0 -> cured + heat", "0.01 + sqrt(cured)")}).statistics[-1]
    value = 0
    for _ in range(2):
        value = (0.5 + math.sqrt(0.26 + value))**2
    assert last["cured_mean"] == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("steps", [automatic(3), STEADY], ids=str)
def test_an_instant_reaction_forms_a_front_where_the_fluxes_match(run, steps):
    result = run({**slab(4, 1), "Mesh/Extent": "1, 0.1", "Mesh/Refinements": 2, **steps,
                  **species("acid", Initial_value=0), "Species acid/Boundary left/Value": 3,
                  **species("base", Initial_value=0), "Species base/Boundary right/Value": 1,
                  **reaction("neutralise", "acid + base -> 0", "1e10*acid*base")})
    last = result.statistics[-1]
    assert (last["acid_mean"], last["base_mean"]) == pytest.approx((9 / 8, 1 / 8), rel=2e-3) and result.warnings == ""


def test_a_steady_run_gives_the_yields_of_the_way_there(run):
    result = run({**TINY, **mixed("a", Initial_value=2), **mixed("quick"), **mixed("slow"), **STEADY,
                  **reaction("pair", "a -> quick", "a^2"), **reaction("single", "a -> slow", "0.3*a")})
    assert result.statistics[0]["slow_mean"] == pytest.approx(0.3 * math.log(1 + 2 / 0.3), rel=2e-3)
    assert result.warnings == ""


TOGGLE = {**TINY, **species("a", Source="6/(1 + b^2) - a", Initial_value=0.2),
          **species("b", Source="6/(1 + a^2) - b", Initial_value=0)}


def test_a_steady_run_lets_the_leader_of_a_toggle_win(run):
    last, = run({**TOGGLE, **STEADY}).statistics
    assert (last["a_mean"], last["b_mean"]) == pytest.approx((3 + 8**0.5, 3 - 8**0.5), rel=1e-6)


def test_long_steps_that_hold_a_toggle_on_its_saddle_are_told_of(run):
    near = {"Species a/Initial value": 1.7, "Species b/Initial value": 1.5}
    assert "unstable together" in run({**TOGGLE, **near, "Time/Step": 20, "Time/End": 200}).warnings
    assert "unstable" not in run({**TOGGLE, "Time/Step": 0.1, "Time/End": 20}).warnings


CYCLE = {**TINY, **mixed("prey", Source="prey*(1 - hunter)", Initial_value=1.5),
         **mixed("hunter", Source="hunter*(prey - 1)", Initial_value=1)}


def test_an_oscillation_has_no_steady_state(run):
    brusselator = {**TINY, **mixed("a", Source="1 - 4*a + a^2*b", Initial_value=1.1),
                   **mixed("b", Source="3*a - a^2*b", Initial_value=3)}
    assert "may swing for ever" in run({**brusselator, **STEADY}, status=1).err


def test_the_errors_of_fixed_steps_add_up_over_the_periods(run):
    problem = {**CYCLE, "Time/Step": 0.04, "Time/End": 40}
    assert "the steps are too long" in run(problem).warnings
    assert run({**problem, "Time/Scheme": "monolithic-bdf3"}).warnings == ""


@pytest.mark.exhaustive
def test_a_reaction_beyond_the_reach_of_rounding_fails(run):
    def swap(speed, status):
        return run({**slab(1, 1), **species("a", Initial_value=0), "Species a/Boundary left/Value": 1, **STEADY,
                    **species("b", Decay=1), **reaction("swap", "a -> b", f"{speed}*(a - b/3)")}, status=status,
                   output=str(speed))
    slow, borderline = swap(1e9, 0), swap(1e17, None)
    assert slow.warnings == ""
    assert "rounding may hide" in borderline.err or (
        borderline.statistics[-1]["a_flow_left"] == pytest.approx(slow.statistics[-1]["a_flow_left"], rel=1e-4))
    assert "rounding may hide" in swap(1e19, 1).err


def test_a_thin_layer_of_cells_costs_neither_steps_nor_iterations(run):
    def cost(thickness):
        geometry = f"""Point(1) = {{0, 0, 0}}; end[] = Extrude{{0, 1, 0}}{{Point{{1}}; Layers{{6}};}};
            a[] = Extrude{{1, 0, 0}}{{Curve{{end[1]}}; Layers{{6}}; Recombine;}};
            b[] = Extrude{{{thickness}, 0, 0}}{{Curve{{a[0]}}; Layers{{1}}; Recombine;}};
            c[] = Extrude{{1, 0, 0}}{{Curve{{b[0]}}; Layers{{6}}; Recombine;}};
            Physical Surface("west") = {{a[1], b[1]}}; Physical Surface("east") = {{c[1]}};
            Physical Curve("wall") = {{b[0]}};"""
        summary = run({"Mesh/File": run_gmsh(run.directory, geometry), "Mesh/Refinements": 1, **automatic(100),
                       **species("a", Materials="west", Source="1 + y"), **species("b", Materials="east", Decay=1),
                       **reaction("gap", "a -> b", "2*(a - b)", Boundaries="wall")}).summary
        return summary["iterations"]["bulk_cg"]
    assert cost(1e-4) < 1.5 * cost(0.16)


def test_a_boundary_at_the_top_level_is_said_to_belong_to_u(run):
    problem = {**TINY, **species("a", Decay=0), "Boundary left/Value": 1, "Time/End": 0.01}
    assert "a further species, u" in run(problem).out
    assert "a further species" not in run({**problem, "Bulk/Decay": 0}).out
