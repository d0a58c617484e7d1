"""Systems of species with known answers."""
import math
import random

import numpy as np
import pytest

from harness import MONOLITHIC, SPLITTINGS, mesh
from systems import automatic, binding, cell_with_nucleus, chain, reaction, slab, species, two_rooms

TINY = mesh("rectangle", 0)
STEADY = {"Time/Scheme": "steady"}


def root_of(function, low, high):
    for _ in range(100):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) * function(low) > 0 else (low, middle)
    return low


def iterations_a_step(result):
    return result.summary["iterations"]["bulk_cg"] / result.summary["steps"]


@pytest.mark.parametrize("home, ranks", [({"Domain": "surface", "Boundaries": "right"}, 3),
                                         ({"Domain": "mixed", "Capacity": 0.25}, 2)])
def test_exchange_with_a_surface_or_a_bath_follows_its_mode(run, home, ranks):
    k = root_of(lambda k: k * math.sin(k) - 4 * (math.cos(k) + 3 * math.sin(k) / k), 1.5, 3.1)
    decay, v = f"exp(-{k * k}*t)", -math.sin(k) / k
    result = run({**slab(2, 3), **species("c", Exact_solution=f"3 + cos({k}*x)*{decay}"),
                  **species("v", **home, Exact_solution=f"1 + {v}*{decay}"),
                  **reaction("swap", "c -> v", "4*(c - 3*v)", Boundaries="right"), **automatic(0.3, 1e-7)}, ranks=ranks)
    assert max(result.summary["errors"][name] for name in ("c_l2", "v_l2", "c_final_l2", "v_final_l2")) < 1e-6
    assert result.warnings == ""


@pytest.mark.parametrize("steps", [automatic(8), {"Time/Step": 2, "Time/End": 40}, STEADY], ids=str)
@pytest.mark.parametrize("speed", [1, 1e9])
def test_binding_reaches_its_equilibrium_and_conserves_to_rounding(run, speed, steps):
    result = run({**slab(2, 3), **binding(speed), **steps}, ranks=2 if speed > 1 else 1)
    ligand = 50 * (2 + math.sin(3) / 3)
    bound = root_of(lambda c: (ligand - c) / 50 * (400 - c) - 4 * c, 0, 100)
    rows = result.statistics
    assert (rows[-1]["C_min"], rows[-1]["C_max"]) == pytest.approx((bound, bound), rel=1e-5)
    assert rows[-1]["L_total"] * 50 + rows[-1]["C_total"] == pytest.approx(ligand / 4, rel=1e-8)
    for row in rows:
        assert row["R_total"] + row["C_total"] == pytest.approx(100, rel=1e-10)
        assert steps is STEADY or max(abs(row[f"{name}_imbalance"]) for name in "LRC") < 1e-6
    assert result.warnings_but_time_error == ""


@pytest.mark.exhaustive
def test_iterations_grow_neither_with_the_speed_nor_with_the_mesh(run):
    def iterations(speed, refinements):
        return iterations_a_step(run({**mesh("box", refinements), **binding(speed), "Time/Step": 0.02,
                                      "Time/End": 0.2}, ranks=2))
    by_speed = [iterations(speed, 2) for speed in (1, 1e4, 1e8)]
    assert max(by_speed) < 1.5 * by_speed[0] and iterations(1e4, 5) < 1.5 * by_speed[1]


@pytest.mark.parametrize("ranks", [1, 3])
def test_fast_traps_slow_down_permeation_by_their_share(run, ranks):
    result = run({**slab(3), **species("h", Diffusivity=2), "Species h/Boundary left/Value": 1e20,
                  "Species h/Boundary right/Value": 0, **species("held", Diffusivity=0),
                  **reaction("trap", "h -> held", "1e14*(3*h - held)"), **automatic(0.4, 1e-6)}, ranks=ranks)
    flux = 1 + 2 * sum((-1)**n * math.exp(-(n * math.pi)**2 * 2 / 4 * 0.4) for n in range(1, 20))
    last = result.statistics[-1]
    assert -last["h_flow_right"] == pytest.approx(2e20 * 0.25 * flux, rel=1e-4)
    assert last["h_gain"] == pytest.approx(-last["held_gain"], rel=1e-9)
    assert max(abs(last["h_imbalance"]), abs(last["held_imbalance"])) < 1e-6 * last["held_total"]
    assert result.summary["steps"] < 400 and result.warnings == ""


@pytest.mark.parametrize("cells, conductance, ranks", [("triangles", 5, 1), ("hexahedra", 1e10, 2)])
def test_a_contact_resistance_adds_to_those_of_two_bodies(run, cells, conductance, ranks):
    last, = run({**two_rooms(run.directory, cells), "Mesh/Refinements": 1, **STEADY,
                 **species("hot", Materials="west", Diffusivity=4), "Species hot/Boundary left/Value": 400,
                 **species("cold", Materials="east", Diffusivity=0.5), "Species cold/Boundary right/Value": 300,
                 **reaction("gap", "hot -> cold", f"{conductance}*(hot - cold)", Boundaries="wall")},
                ranks=ranks).statistics
    flow = 100 / (0.5 / 4 + 1 / conductance + 0.5 / 0.5)
    assert (last["hot_flow_left"], last["cold_flow_right"]) == pytest.approx((flow, -flow), rel=1e-7)
    assert (last["hot_min"], last["cold_max"]) == pytest.approx((400 - flow / 8, 300 + flow), rel=1e-8)


@pytest.mark.exhaustive
@pytest.mark.parametrize("solid", [False, True])
def test_a_nucleus_that_makes_a_substance_passes_it_through_its_envelope(run, solid):
    dim = 3 if solid else 2
    last, = run({**cell_with_nucleus(run.directory, solid), **STEADY,
                 **species("n", Materials="nucleus", Source=6),
                 **species("c", Materials="cytosol"), "Species c/Boundary 0/Value": 0,
                 **species("p", Domain="surface", Boundaries="envelope"),
                 **reaction("in", "n -> p", "2*n"), **reaction("out", "p -> c", "p^2")}, ranks=3).statistics
    flux = 6 * 0.5 / dim
    assert (last["n_min"], last["p_mean"]) == pytest.approx((flux / 2, math.sqrt(flux)), rel=0.01)
    assert last["c_max"] == pytest.approx(flux * (0.25 if solid else 0.5 * math.log(2)), rel=0.02)


def test_a_turing_mode_grows_at_the_rate_of_the_linearised_system(run):
    result = run({**slab(2, 3), **species("a", Diffusivity=0.05, Source="8*(a^2/h - a)",
                                          Initial_value="1 + 1e-6*cos(2*pi*x)"),
                  **species("h", Diffusivity=2, Source="12*(a^2 - h)", Initial_value=1),
                  "Quantity mode/Integral": "8e6*(a - 1)*cos(2*pi*x)", **automatic(1.5, 1e-6)})
    rates, modes = np.linalg.eig(np.array([[8, -8], [24, -12]]) - (2 * math.pi)**2 * np.diag([0.05, 2]))
    expected = (modes @ np.diag(np.exp(1.5 * rates)) @ np.linalg.inv(modes))[0, 0]
    assert expected > 100 and result.statistics[-1]["mode"] == pytest.approx(expected, rel=2e-3)


def test_an_oscillation_between_bulk_and_surface_keeps_its_period(run):
    """Prey in a well-mixed bulk and predators on its wall swing about (1, 1) with the period 2π/√(ab)."""
    result = run({**TINY, **species("prey", Diffusivity=1e6, Source="2*prey", Initial_value=1.001),
                  **species("hunter", Domain="surface", Boundaries="top", Decay=4.5, Initial_value=1),
                  **reaction("hunt", "2*prey -> 4.5*hunter", "prey*hunter"), **automatic(7, 1e-6)})
    points = [(row["time"], row["hunter_mean"] - 1) for row in result.statistics[1:]]
    zeros = [s + (t - s) * a / (a - b) for (s, a), (t, b) in zip(points, points[1:]) if a * b < 0]
    assert zeros[5] - zeros[1] == pytest.approx(2 * 2 * math.pi / 3, rel=1e-3)


@pytest.mark.parametrize("home", [{"Domain": "mixed"}, {"Diffusivity": 0}, {"Domain": "surface"}], ids=str)
def test_robertsons_kinetics_have_their_published_values(run, home):
    last = run({**TINY, **species("A", **home, Initial_value=1), **species("B", **home), **species("C", **home),
                **reaction("slow", "A -> B", "0.04*A"), **reaction("fast", "2*B -> B + C", "3e7*B^2"),
                **reaction("back", "B + C -> A + C", "1e4*B*C"), **automatic(40, 1e-7)}, ranks=2).statistics[-1]
    assert [last[f"{name}_mean"] for name in "ABC"] == pytest.approx([0.7158271, 9.185535e-6, 0.2841637], rel=1e-5)


def test_each_species_of_a_chain_is_accurate_by_its_own_size(run):
    result = run({**slab(0, 1), **chain(12), **species("trace", Initial_value=1e-25, Decay=3), **automatic(2, 1e-6)})
    last = result.statistics[-1]
    for k in range(11):
        assert last[f"s{k + 1}_mean"] == pytest.approx(2**k / math.factorial(k) * math.exp(-2), rel=2e-4)
    assert last["trace_mean"] == pytest.approx(1e-25 * math.exp(-6), rel=2e-3, abs=0)
    assert result.summary["steps"] < 500 and result.warnings == ""


@pytest.mark.parametrize("steps", [automatic(1), {}], ids=str)
def test_a_species_that_gets_nothing_but_rounding_troubles_no_one(run, steps):
    result = run({**mesh("disk", 1), **species("a", Initial_value="1 + x"), **species("b", Initial_value="1 + x"),
                  **species("idle", Initial_value=0), **species("noise", Source="0.1*a + 0.2*a - 0.3*b"),
                  **reaction("never", "a + idle -> b", "a*idle"), **steps})
    last = result.statistics[-1]
    assert last["idle_max"] == last["idle_min"] == 0 and abs(last["noise_max"]) < 1e-7
    assert result.summary["steps"] < 200 and result.warnings == ""


@pytest.mark.parametrize("home", [{}, {"Domain": "mixed"}], ids=str)
def test_a_long_step_does_not_pass_the_pole_of_an_enzymes_rate(run, home):
    last = run({**TINY, **species("S", **home, Initial_value=1), **species("P", Initial_value=0),
                **species("E", Initial_value=2), **reaction("cut", "S -> P", "50*E*S/(0.01 + S)"),
                "Time/Step": 1}).statistics[-1]
    left = root_of(lambda s: s - 1 + 100 * s / (0.01 + s), 0, 1)
    assert (last["S_mean"], last["P_mean"]) == pytest.approx((left, 1 - left), rel=1e-6)


def test_a_root_may_use_up_a_species(run):
    result = run({**slab(1, 1), **species("S", Initial_value=1), **species("P", Initial_value=0),
                  **reaction("eat", "S -> P", "2*sqrt(S)"), **automatic(1.5), "Output/Interval": 0.5})
    by_time = {row["time"]: row for row in result.statistics}
    assert by_time[0.5]["S_mean"] == pytest.approx(0.25, abs=1e-3)
    assert by_time[1.5]["P_mean"] == pytest.approx(1, abs=1e-3) and result.warnings == ""


def test_one_species_can_switch_another(run):
    last = run({**TINY, **species("clock", Domain="mixed", Source=1), **species("w", Source="if(clock > 0.6, 5, 0)"),
                **automatic(1, 1e-5)}).statistics[-1]
    assert last["w_mean"] == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize("steps", [automatic(1), {"Time/Step": 0.1, "Time/Scheme": "monolithic-bdf2"}], ids=str)
def test_a_pulse_in_a_rate_arrives_whole(run, steps):
    last = run({**TINY, **species("a", Initial_value=0), **species("b", Domain="surface", Boundaries="top"),
                **reaction("flash", "0 -> a + 2*b", "if(t > 0.33 && t < 0.34, 100, 0)"), **steps}).statistics[-1]
    assert (last["a_total"], last["b_total"]) == pytest.approx((1, 2), rel=1e-6)


@pytest.mark.exhaustive
@pytest.mark.parametrize("partner", [{}, species("other", Initial_value="y")], ids=["alone", "beside another"])
@pytest.mark.parametrize("degree", [1, 3])
def test_a_species_has_all_that_u_has(run, partner, degree):
    keys = {"Bulk/Capacity": "2 + x", "Bulk/Diffusivity": "1 + y^2", "Bulk/Decay": "x", "Bulk/Initial value": "x*y",
            "Bulk/Source": "if(x < 0.4, 3, 0)*(2 - {0}^2)", "Surface/Boundaries": "top", "Surface/Capacity": 0.3,
            "Surface/Initial value": 1, "Surface/Source": "-{0}^3", "Boundary left/Value": "t",
            "Boundary right/Type": "flux", "Boundary right/Value": "1 - {0}"}
    common = {**mesh("rectangle", 2, degree=degree), "Time/Scheme": "monolithic-bdf2", "Time/End": 0.1,
              "Solver/Tolerance": 1e-11}
    plain = run({**common, **{key: str(value).format("u") for key, value in keys.items()}}).statistics[-1]
    named = run({**common, **partner, "Species w/Domain": "bulk", **{
        "Species w/" + key.removeprefix("Bulk/"): str(value).format("w") for key, value in keys.items()}},
        ranks=2).statistics[-1]
    for own, theirs in (("mean", "bulk_mean"), ("total", "total_mass"), ("gain", "bulk_gain"), *(
            (name, name) for name in ("surface_mean", "surface_gain", "flow_left", "gain_right", "max"))):
        assert named["w_" + own] == pytest.approx(plain[theirs], abs=1e-8)


def test_u_takes_part_in_reactions_and_keeps_its_columns(run):
    result = run({**slab(), "Bulk/Initial value": 300, "Surface/Boundaries": "top", "Surface/Capacity": 0.5,
                  **species("fuel", Diffusivity=0, Initial_value="2*x"),
                  **reaction("burn", "fuel -> 30*u", "5*fuel*u/300"), **automatic(5)})
    first, last = result.statistics[0], result.statistics[-1]
    assert last["total_mass"] - first["total_mass"] == pytest.approx(30 * 0.25, rel=1e-4)
    assert last["bulk_mean"] == pytest.approx(310, abs=1e-2) and abs(last["imbalance"]) < 1e-8


def test_a_system_without_a_steady_state_is_told_which_species_has_none(run):
    result = run({**slab(), **species("a", Source=1), **species("waste", Diffusivity=0),
                  **reaction("spoil", "a -> waste", "a"), **STEADY}, status=1)
    assert "no steady state: the total of a, waste rises without end" in result.err


def test_the_steady_state_of_a_system_is_not_the_unstable_one_beside_its_start(run):
    last, = run({**slab(), **species("cells", Source="cells*food - cells", Initial_value=1e-6),
                 **species("food", Source="3 - food - cells*food", Initial_value=3), **STEADY}).statistics
    assert (last["cells_mean"], last["food_mean"]) == pytest.approx((2, 1), rel=1e-6)


@pytest.mark.parametrize("scheme", [SPLITTINGS[0], SPLITTINGS[3], "force"])
def test_a_splitting_is_refused_with_the_reason(run, scheme):
    error = run({**TINY, **binding(1), "Time/Scheme": scheme}, status=2).err
    assert "blows up where they are fast" in error and "Time/Scheme = auto" in error
    assert run({**TINY, **binding(1), "Time/End": 0.02}).summary["scheme"] == MONOLITHIC[0]


def test_long_fixed_steps_are_told_of_for_the_species_that_suffers(run):
    problem = {**slab(), **species("slow", Initial_value="1e6*x", Diffusivity=1e-3),
               **species("quick", Domain="mixed", Source="20*cos(20*t)", Initial_value=2)}
    warnings = run({**problem, "Time/Step": 0.02}).warnings
    assert "what quick varies by" in warnings and "slow" not in warnings
    assert run({**problem, "Time/Step": 0.005, "Time/Scheme": "monolithic-bdf3"}).warnings == ""


def test_a_species_that_goes_negative_fails_the_run_unless_it_may(run):
    problem = {**slab(), **species("a", Initial_value=1), **species("b", Initial_value=0),
               **reaction("drain", "a -> b", 1.1), **automatic(1)}
    failed = run(problem, status=1)
    assert "a goes negative: its mean reaches -0.1 at t = 1" in failed.err and "May be negative" in failed.err
    assert failed.column("time")[-1] == 1 and "goes negative" in run({**problem, "Time/Step": 0.1}).warnings
    for excuse in ({"Species a/May be negative": "true"}, {"Species a/Initial value": "cos(pi*x)"},
                   {"Species a/Boundary left/Value": "1 - 2*t"}, {"Time/End": 0.9}):
        assert run({**problem, **excuse}).warnings == ""


def test_a_dip_that_the_rates_may_have_made_gets_a_warning(run):
    problem = {**slab(1, 1), **species("a", Initial_value="x", Diffusivity=1e-3), **species("b", Initial_value=0),
               **reaction("drain", "a -> b", 0.2)}
    assert "a goes negative: it reaches" in run(problem).warnings


@pytest.mark.exhaustive
def test_a_large_grid_of_finely_mixed_materials_is_coarsened_across_them(run):
    """Hardly two neighbouring nodes have the same species."""
    n, kinds, chance = 130, 12, random.Random(1)
    nodes = [f"{j * (n + 1) + i + 1} {i / n} {j / n} 0" for j in range(n + 1) for i in range(n + 1)]
    corners = [j * (n + 1) + i + 1 for j in range(n) for i in range(n)]
    cells = [f"{c} {chance.randrange(kinds)} quad {c} {c + 1} {c + n + 2} {c + n + 1}" for c in corners]
    (run.directory / "speckled.inp").write_text("\n".join([f"{len(nodes)} {len(cells)} 0 0 0", *nodes, *cells, ""]))
    settings = {"Mesh/File": "speckled.inp", "Time/Step": 0.05, "Time/End": 0.05, **species("c", Initial_value="x")}
    for k in range(kinds):
        settings.update({**species(f"b{k}", Materials=k, Diffusivity=0.1),
                         **reaction(f"binds{k}", f"c -> b{k}", f"10*(c - b{k})")})
    one, two = run(settings, output="one"), run(settings, ranks=2)
    last = two.statistics[-1]
    assert last["c_total"] + sum(last[f"b{k}_total"] for k in range(kinds)) == pytest.approx(0.5, rel=1e-8)
    assert last["b0_max"] == pytest.approx(one.statistics[-1]["b0_max"], rel=1e-6)
    assert iterations_a_step(two) < 1.3 * iterations_a_step(one)
