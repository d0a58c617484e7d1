"""A mesh that follows the solution loses nothing on its way."""
import math
import random
import signal
import time

import pytest
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from harness import EXHAUSTIVE
from systems import reaction, species
from test_accuracy import DEFAULTS, holds
from test_output import read_series
from test_passes import assert_alike, pass_of_checkpoint
from test_restart import interrupt

CELLS = {"hypercube": {}, "simplex": {"Mesh/Cells": "simplex", "Mesh/Cell size": 4}}


def channel(length, cells="hypercube"):
    return {"Accuracy": None, "Time/Step": None, **CELLS[cells],
            "Mesh/Shape": "rectangle", "Mesh/Extent": f"{length}, 20"}


def nagumo(cells="hypercube", **keys):
    """1/(1 + exp((x - 20 - t/2)/√2)) is exact."""
    return {**channel(400, cells), "Time/End": 600, "Output/Probes": "320, 0",
            **species("c", Source=f"c*(1 - c)*(c - {0.5 - 0.5**1.5})",
                      Initial_value="0.5 - 0.5*tanh((x - 20)/sqrt(8))", **keys)}


def changes(result):
    sizes = result.column("bulk_dofs")
    return [row for row in range(1, len(sizes)) if sizes[row] != sizes[row - 1]]


@pytest.mark.every_case
@pytest.mark.parametrize("cells, ranks", [("hypercube", 1), ("simplex", 2)])
def test_a_wave_keeps_its_speed_its_order_and_its_sign(run, cells, ranks):
    result = run({**nagumo(cells), "Output/Interval": 300}, ranks=ranks)
    holds(result, {"c_probe_1": 0.5, "c_mean": 0.8}, 1)
    assert len(changes(result)) > 10 and min(result.column("c_min")) >= 0 and not result.warnings
    orders = result.column("order")
    assert all(orders[row] >= orders[row - 1] - 1 for row in changes(result)[1:])
    for t, grid in read_series(result.directory / "bulk.pvd"):
        places = sorted(grid.GetPoint(k)[0] for k in range(grid.GetNumberOfPoints()))
        assert places[len(places) // 2] == pytest.approx(20 + t / 2, abs=40)


def test_a_pass_that_is_no_finer_proves_nothing(run):
    """The first pass that follows the wave may have the cells of the one before, and its error of 15 %."""
    holds(run({**nagumo(), "Accuracy": 0.04}), {"c_probe_1": 0.5}, 1, 0.04)


def test_a_mesh_that_would_outgrow_its_limit_ends_the_run(run):
    result = run({**nagumo(), "Accuracy": 1e-5, "Mesh/Most unknowns": 6000}, status=1)
    assert "is not reached" in result.err and "Most unknowns" in result.err
    assert max(result.column("bulk_dofs")) <= 6000 and result.statistics[-1]["time"] == 600


def test_a_wave_on_a_wall_is_followed_too(run):
    result = run({**nagumo(Domain="surface", Boundaries="bottom"), "Mesh/Shape": "box", "Mesh/Extent": "400, 20, 20",
                  "Output/Probes": "320, 0, 7"}, ranks=3)
    holds(result, {"c_probe_1": 0.5, "c_mean": 0.8}, 1)
    assert len(changes(result)) > 10


@pytest.mark.parametrize("cells", CELLS)
def test_nothing_grows_ahead_of_a_wave_that_its_edge_pulls(run, cells):
    """That of Ablowitz and Zeppetella. In this time, 1e-30 would grow to 1."""
    result = run({**channel(220, cells), "Mesh/Extent": "220, 5", "Time/End": 70,
                  **species("c", Source="c*(1 - c)", Initial_value="(1 + exp((x - 30)/sqrt(6)))^-2")})
    holds(result, {"c_mean": (30 + 350 / math.sqrt(6) - math.sqrt(6)) / 220, "c_min": 0}, 1)


@pytest.mark.skipif(not EXHAUSTIVE, reason="it takes minutes")
def test_a_closed_system_keeps_its_total_over_100_changes(run):
    result = run({**channel(2000), "Time/End": 2500, "Accuracy": 0.2,
                  **species("a", Initial_value="0.5 + 0.5*tanh(x/2 - 10)"),
                  **species("b", Initial_value="0.5 - 0.5*tanh(x/2 - 10)", Diffusivity=1.1),
                  **reaction("growth", "a -> b", "a*b^2")})
    totals = [row["a_total"] + row["b_total"] for row in result.statistics]
    assert result.summary["mesh_changes"] >= 100 and max(totals) - min(totals) < 1e-9 * totals[0]
    assert min(result.column("a_min") + result.column("b_min")) >= 0


@pytest.mark.parametrize("capacity", ["1", "1 + exp(-(u - 300.5)^2/0.1)"])
def test_a_spot_that_circles_a_disk_keeps_the_balance(run, capacity):
    result = run({**DEFAULTS, "Accuracy": 0.03, "Time/End": 3, "Bulk/Initial value": 300,
                  "Bulk/Capacity": capacity, "Bulk/Diffusivity": 1e-3,
                  "Surface/Boundaries": "", "Surface/Capacity": 1e-4, "Surface/Diffusivity": 1e-6,
                  "Surface/Source": "0.3*exp(-((x - cos(t))^2 + (y - sin(t))^2)/0.02^2)"})
    gained = result.statistics[-1]["surface_gain"]
    assert len(changes(result)) > 10 and max(map(abs, result.column("imbalance"))) < 1e-7 * gained
    holds(result, {"surface_gain": 3 * 0.3 * 0.02 * math.sqrt(math.pi)}, None)


def test_a_laser_has_the_peak_of_the_half_space(run):
    """The rise is 2P/(c π^1.5) ∫ exp(-(x + vs)²/σ²)/(σ² √(4Ds)) ds over all ages s, with σ² = w²/2 + 4Ds."""
    power, w, v, capacity, conductivity = 10, 3e-4, 0.04, 4e6, 20
    end, diffusivity = 0.15, conductivity / capacity

    def rise(x):
        def by_root_of_age(root):
            square = w * w / 2 + 4 * diffusivity * root**2
            return math.exp(-(x + v * root**2)**2 / square) / (square * math.sqrt(diffusivity))
        return 2 * power / (capacity * math.pi**1.5) * quad(by_root_of_age, 0, math.sqrt(end))[0]
    peak = -minimize_scalar(lambda lag: -rise(-lag * w), bounds=(0, 2), method="bounded").fun
    result = run({**DEFAULTS, "Mesh/Shape": "box", "Mesh/Extent": "0.012, 0.008, 0.004", "Time/End": end,
                  "Bulk/Capacity": capacity, "Bulk/Diffusivity": conductivity, "Boundary front/Type": "flux",
                  "Boundary front/Value": f"2*{power}/(pi*{w}^2)*exp(-2*((x - 0.003 - {v}*t)^2 + (y - 0.004)^2)/{w}^2)",
                  "Output/Probes": "0.008, 0.004, 0.004"}, ranks=2)
    holds(result, {"max": peak, "probe_1": rise(-0.001)}, peak)
    assert len(changes(result)) > 5


@pytest.mark.parametrize("cells", CELLS)
def test_kills_at_random_moments(run, cells):
    problem = {**nagumo(cells), "Checkpoint/Every steps": 7}
    unbroken = run(problem, output="unbroken")
    last, chance = len(unbroken.summary["passes"]), random.Random(3)
    for trial in range(10 if EXHAUSTIVE else 1):
        out, ranks = run.directory / f"out{trial}", chance.sample([1, 2, 3], 2)
        reached, delay, since = chance.choice([last - 1, last]), chance.random(), []

        def is_time():
            if pass_of_checkpoint(out) >= reached:
                since.append(time.monotonic())
            return since and since[-1] > since[0] + delay * unbroken.summary["passes"][reached - 1]["seconds"] / 2
        assert interrupt(run, run.command(problem, ranks=ranks[0], output=out.name), is_time, signal.SIGKILL) != 0
        result = run(problem, "--resume", ranks=ranks[1], output=out.name)
        assert "Resumed" in result.out and len(changes(result)) > 10
        assert_alike(result, unbroken)
