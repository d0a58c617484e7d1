"""Species that their equations keep positive stay so, traps fill no more than their sites, and totals are kept."""
import math
import subprocess

import pytest

from harness import ENVIRONMENT, PROGRAM, ROOT, mesh
from systems import automatic, reaction, slab, species
from test_output import field, read_series

STEADY = {"Time/Scheme": "steady"}
SITES = 1e4


def foil(lists_free_sites):
    """c = 1 at the left fills deep traps behind a sharp front."""
    free = species("free", Diffusivity=0, Initial_value=SITES) if lists_free_sites else {}
    equation, sites = ("c + free -> held", "free") if lists_free_sites else ("c -> held", f"({SITES} - held)")
    return {"Mesh/Shape": "rectangle", "Mesh/Extent": "1, 0.03125", "Mesh/Refinements": 1,
            **species("c", Diffusivity=1), "Species c/Boundary left/Value": 1, **species("held", Diffusivity=0), **free,
            **reaction("trapping", equation, f"100*c*{sites} - 1e-3*held")}


@pytest.mark.every_case
@pytest.mark.parametrize("lists_free_sites, steps, ranks", [
    (False, {"Time/Step": 20}, 1), (True, {"Time/Step": 20, "Time/Scheme": "monolithic-bdf3"}, 3),
    (False, {"Time/Step": "auto", "Time/Tolerance": 1e-3}, 2)], ids=str)
def test_traps_fill_behind_stefans_front(run, lists_free_sites, steps, ranks):
    """With far more sites than c, the front lies at sqrt(2 t/sites)."""
    result = run({**foil(lists_free_sites), "Time/End": 2000, **steps}, ranks=ranks)
    assert result.statistics[-1]["held_mean"] == pytest.approx(SITES * math.sqrt(2 * 2000 / SITES), rel=0.01)
    assert min(result.column("c_min") + result.column("held_min")) >= 0
    assert max(result.column("held_max")) <= SITES
    assert "unstable" not in result.warnings


def test_an_error_that_a_trap_takes_over_is_no_instability(run):
    result = run({**foil(False), "Reaction trapping/Rate": f"156250*c*({SITES} - held) - 31.25*held",
                  "Mesh/Extent": "1, 0.04", "Mesh/Refinements": 2, "Time/Step": 4.8, "Time/End": 240})
    assert "unstable" not in result.warnings


def test_one_step_that_fills_all_traps_finds_the_right_root(run):
    last = run({**foil(False), "Time/End": 1e9, "Time/Step": 1e9}).statistics[-1]
    assert [last["held_min"], last["held_max"]] == pytest.approx([SITES, SITES], rel=1e-4)


@pytest.mark.parametrize("cells, ranks", [
    (mesh("ball", size=0.5, degree=2), 3), (mesh("disk", 1, degree=4), 2), (mesh("disk", size=0.3), 1),
    (mesh("disk", size=0.3, degree=2), 2), (mesh("ball", 1), 1)], ids=str)
@pytest.mark.parametrize("steps", [automatic(0.01, 1e-3), {"Time/End": 0.01, "Time/Step": 0.002}], ids=str)
def test_a_jump_leaves_no_dip_in_the_rows_or_the_frames_and_keeps_the_totals(run, cells, ranks, steps):
    result = run({**cells, **steps, **species("a", Diffusivity=0.1, Initial_value="x > 0.1"),
                  **species("b", Diffusivity=0.01, Initial_value="x < 0.1"), **species("ab", Diffusivity=0),
                  **reaction("join", "a + b -> ab", "1e3*a*b"), "Output/Interval": 0.01}, ranks=ranks)
    assert min(result.column("a_min") + result.column("b_min") + result.column("ab_min")) >= 0
    for name in "ab":
        totals = [row[f"{name}_total"] + row["ab_total"] for row in result.statistics]
        assert totals == pytest.approx([totals[0]] * len(totals), rel=1e-10)
    assert result.statistics[-1]["ab_total"] > 0 and "negative" not in result.warnings
    if cells["Mesh/Element degree"] <= 2:  # then the points of a frame are the nodes
        frames = [grid for _, grid in read_series(result.directory / "bulk.pvd")]
        assert min(field(grid, name).min() for grid in frames for name in ("a", "b", "ab")) >= 0


@pytest.mark.parametrize("name", ["a", "u"])
def test_a_logistic_front_on_far_too_few_cells_stays_between_its_states(run, name):
    equation = {"Source": f"{name}*(1 - {name})", "Initial value": "exp(-(x/10)^2)"}
    section = "Bulk" if name == "u" else "Species a"
    result = run({"Mesh/Shape": "rectangle", "Mesh/Extent": "100, 100", "Mesh/Refinements": 3, **automatic(25),
                  **{f"{section}/{key}": value for key, value in equation.items()},
                  **({"Surface/Boundaries": "none"} if name == "u" else {})})
    prefix = "" if name == "u" else "a_"
    assert min(result.column(prefix + "min")) >= 0 and 0.99 < max(result.column(prefix + "max")) <= 1


def test_the_dips_beside_a_bleached_spot_do_not_fill_it(run):
    """Its centre recovers to exp(-r²/(4 t))."""
    result = run({**mesh("disk", 3, degree=2), "Mesh/Radius": 8, **automatic(0.6), "Output/Probes": "0, 0",
                  **species("c", Initial_value="x^2 + y^2 > 1.2^2")})
    assert result.statistics[-1]["c_probe_1"] == pytest.approx(math.exp(-0.6), abs=1e-3)
    assert min(result.column("c_min")) >= 0


def test_a_dip_does_not_grow_by_way_of_other_species(run):
    """An epidemic with a latent stage reaches everywhere, and leaves the share s = exp(-4 (1 - s)) untouched."""
    last = run({"Mesh/Shape": "rectangle", "Mesh/Extent": "100, 25", "Mesh/Refinements": 1, **automatic(600),
                **species("s", Diffusivity=0, Initial_value=1), **species("e", Diffusivity=1),
                **species("r", Diffusivity=0), **species("i", Initial_value="1e-4*(x < 10)"),
                **reaction("catch", "s -> e", "4*s*i"), **reaction("ripen", "e -> i", "e"),
                **reaction("heal", "i -> r", "i")}).statistics[-1]
    assert last["s_mean"] == pytest.approx(0.019827, abs=0.005)


def test_a_hill_law_of_any_exponent_has_a_value_beside_a_front(run):
    result = run({**slab(2, 1), **species("c", Diffusivity=1e-3), "Species c/Boundary left/Value": 1,
                  **species("r", Diffusivity=0, Source="c^2.7/(0.5^2.7 + c^2.7)"), **automatic(1)})
    assert result.statistics[-1]["r_max"] == pytest.approx(1 / (0.5**2.7 + 1), rel=0.02) and result.warnings == ""


@pytest.mark.parametrize("source", ["-a*log(a)", "a*log(1/a)"])
def test_gompertz_growth_has_its_limit_at_zero(run, source):
    result = run({**slab(1, 1), **species("a", Diffusivity=0, Source=source, Initial_value="x/2"),
                  **automatic(1, 1e-6)})
    last = result.statistics[-1]
    assert 0 <= last["a_min"] < 1e-3 and last["a_max"] == pytest.approx(0.5**math.exp(-1), rel=1e-4)


def test_a_resumed_run_goes_on_from_the_values_with_their_dips(run):
    problem = {**foil(False), "Time/Step": 20, "Checkpoint/Every steps": 5}
    whole = run({**problem, "Time/End": 400}, output="whole").statistics[-1]
    run({**problem, "Time/End": 200})
    resumed = run({**problem, "Time/End": 400}, "--resume", ranks=2).statistics[-1]
    assert resumed["held_total"] == pytest.approx(whole["held_total"], rel=1e-7)


def test_long_steps_at_rest_do_not_turn_the_rounding_of_a_flow_into_gains(run):
    rows = run({**foil(False), **species("shallow", Diffusivity=0), **automatic(1e13),
                **reaction("touch", "c -> shallow", "c*(0.01 - shallow) - 60*shallow")}).statistics
    for name in ("c", "held", "shallow"):
        assert abs(rows[-1][f"{name}_imbalance"]) < 1e-4 * rows[-1][f"{name}_total"]


def test_deep_traps_fill_from_a_faint_source(run):
    """They do not change the steady flow."""
    last = run({**slab(), **STEADY, **species("c", Source=1e-6), "Species c/Boundary left, right/Value": 0,
                **species("held", Diffusivity=0), **reaction("trapping", "c -> held", "1e3*c*(1e8 - held) - 1e-9*held"),
                "Output/Probes": "0.5, 0"}).statistics[-1]
    assert last["c_probe_1"] == pytest.approx(1e-6 / 8, rel=1e-6)
    assert last["held_probe_1"] == pytest.approx(1e8 / (1 + 1e-12 / (1e-6 / 8)), rel=1e-6)


def test_a_fast_trap_beside_a_very_slow_one_has_its_steady_state(run):
    last = run({**slab(1, 1), **STEADY, **species("c"), "Species c/Boundary left/Value": 1,
                **species("slow", Diffusivity=0), **species("held", Diffusivity=0),
                **species("free", Diffusivity=0, Initial_value=1), **reaction("creep", "c -> slow", "1e-9*(c - slow)"),
                **reaction("trapping", "c + free -> held", "1e8*(3*c*free - held)")}).statistics[-1]
    assert [last["slow_mean"], last["held_mean"], last["free_mean"]] == pytest.approx([1, 0.75, 0.25], rel=1e-6)


def test_a_slow_leak_is_no_endless_drift(run):
    last = run({**slab(), **STEADY, **species("a", Source=1), **species("b", Diffusivity=0, Source="-1e-20*b^2"),
                **reaction("pass", "a -> b", "a")}).statistics[-1]
    assert last["b_mean"] == pytest.approx(1e10, rel=1e-6)


@pytest.mark.parametrize("right", [{"Boundary right/Value": 100},
                                   {"Boundary right/Type": "flux", "Boundary right/Value": "1e9*(100 - u)"}], ids=str)
def test_the_search_for_a_steady_state_starts_from_the_boundary_values(run, right):
    """The flow is the integral of the conductivity, which has no value at 0."""
    last = run({**slab(3), **STEADY, "Surface/Boundaries": "none", "Bulk/Diffusivity": "log10(u)",
                "Boundary left/Value": 10, **right}).statistics[-1]
    assert last["flow_left"] == pytest.approx(-0.25 * (190 - 90 / math.log(10)), rel=1e-4)


@pytest.mark.parametrize("seeds", ["1 2 4 7 8 9 10 12", "45"], ids=["quick", "receptors ahead of a front"])
def test_a_share_of_the_random_traps_holds(seeds):
    command = [ROOT / "scripts" / "sweep-traps", "--program", PROGRAM, "--jobs", "1", *seeds.split()]
    process = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True)
    assert process.returncode == 0, process.stdout + process.stderr
