"""Problems with known answers, and conserved mass."""
import math

import pytest

from harness import MONOLITHIC, ROOT, listed, mesh, order


@pytest.mark.parametrize("shape, beta, initial, rate, end", [
    ("disk", 0, "x", 0.794464430, 2), ("disk", 1, "x", 1.576992731, 2),
    ("ball", 0, "x", 0.829927420, 2), ("ball", 1, "x", math.pi**2 / 4, 2),
    ("disk", 0, "x^2 + y^2", 7.478156633, 0.8), ("disk", 1, "x^2 + y^2", 7.478156633, 0.8),
    ("ball", 0, "x^2 + y^2 + z^2", 11.598166060, 0.6), ("ball", 1, "x^2 + y^2 + z^2", 11.598166060, 0.6)])
def test_decay_rates_of_the_slowest_modes(run, shape, beta, initial, rate, end):
    steps = run({**mesh(shape, 1, degree=4), "Surface/Diffusivity": beta, "Bulk/Initial value": initial,
                 "Time/Scheme": "split-bdf3", "Time/End": end, "Time/Step": end / 500,
                 "Output/Probes": "0.8, 0; 0, 0" if shape == "disk" else "0.8, 0, 0; 0, 0, 0"}).statistics
    before, after = (steps[i]["probe_1"] - steps[i]["probe_2"] for i in (-51, -1))
    measured = math.log(before / after) / (end / 10)
    print("deviation", measured - rate)
    assert measured == pytest.approx(rate, abs=1e-4)


@pytest.mark.exhaustive
def test_stirred_bath(run):
    uptake = {round(step["time"], 9): step["bulk_mean"] / 0.75
              for step in run(ROOT / "prm/stirred_bath.prm").statistics}
    for time, exact in {0.01: 0.37946699, 0.05: 0.68964916, 0.1: 0.83637191, 0.2: 0.94953413}.items():
        print("deviation", uptake[time] - exact)
        assert uptake[time] == pytest.approx(exact, abs=1e-3)


def reservoir_pressure(time):
    length, kappa, ratio = 3.3e-5, 2.62465469e-11, 1.37096407
    total = 0
    for n in range(60):
        a = n * math.pi + 0.5
        for _ in range(100):  # a tan a = ratio
            a = n * math.pi + math.atan(ratio / a)
        total += math.exp(-a * a * kappa * time / length**2) / (a * a + ratio**2 + ratio)
    return 2 * ratio * total


def test_gas_reservoir_in_si_units(run):
    assert reservoir_pressure(10) == pytest.approx(0.53530443, abs=1e-8)
    steps = [step for step in run(ROOT / "prm/gas_reservoir.prm").statistics if step["time"] >= 1][::10]
    released = [1 - reservoir_pressure(step["time"]) for step in steps]
    squares = [(1 - step["surface_mean"] - exact) ** 2 for step, exact in zip(steps, released)]
    error = math.sqrt(sum(squares) / len(steps)) / (sum(released) / len(steps))
    print("deviation", error)
    assert error < 1e-4


@pytest.mark.parametrize("size", [None, 0.4])
@pytest.mark.parametrize("length, time, value", [(1e-7, 1e-9, 1e20), (1e5, 1e12, 1e-20)])
def test_results_do_not_depend_on_the_units(run, size, length, time, value):
    def last_step(length, time, value):
        return run({
            **mesh("disk", 1, size=size and size * length, degree=2), "Mesh/Radius": length,
            "Constants": f"L = {length}, T = {time}, U = {value}", "Bulk/Diffusivity": "10*L^2/T",
            "Surface/Capacity": "L", "Surface/Diffusivity": 0, "Bulk/Initial value": "U*x/L",
            "Bulk/Source": "-u^3/U^2/T", "Surface/Source": "L/T*(u - u^3/U^2)", "Time/End": "T/10",
            "Time/Step": "T/100", "Output/Probes": "0.6*L, 0.8*L"}).statistics[-1]
    assert last_step(length, time, value)["probe_1"] / value == pytest.approx(
        last_step(1, 1, 1)["probe_1"], rel=1e-6)


def test_small_changes_on_a_large_offset_are_followed(run):
    def change(offset):
        return run({**mesh("disk", 2), "Bulk/Initial value": f"{offset} + 1e-4*x", "Time/Step": 1e-3,
                    "Time/End": 0.2, "Output/Probes": "0.5, 0"}).statistics[-1]["probe_1"] - offset
    assert change(300) == pytest.approx(change(0), rel=1e-4)


def mass_drifts(run, schemes, steps):
    result = run({**mesh("disk", 2, degree=2), "Bulk/Capacity": "2 + x", "Surface/Capacity": "1 + y^2",
                  "Bulk/Initial value": "(1 - x^2 - y^2)^4", "Time/End": 0.05, "Solver/Tolerance": 1e-10,
                  "Study/Schemes": listed(schemes), "Study/Time steps": steps})
    masses = [[step["total_mass"] for step in result.statistics_of(row)] for row in result.study]
    return [abs(mass[-1] / mass[0] - 1) for mass in masses]


def test_monolithic_schemes_keep_the_mass(run):
    drifts = mass_drifts(run, MONOLITHIC, "0.005")
    print("deviation", drifts)
    assert max(drifts) < 1e-10


@pytest.mark.parametrize("scheme, expected", [("lie", 1), ("split-bdf2", 2), ("split-bdf3", 3)])
def test_mass_drift_of_splittings_falls_with_their_order(run, scheme, expected):
    measured = order(*mass_drifts(run, [scheme], "1/8000, 1/16000"))
    print("deviation", scheme, measured)
    assert measured > expected - 0.2


def test_initial_values_are_merged_so_that_mass_is_kept(run):
    result = run({**mesh("ball", size=0.4), "Bulk/Initial value": 2, "Surface/Initial value": 5,
                  "Bulk/Capacity": 3, "Surface/Capacity": 0.5, "Time/End": 0.01})
    expected = 3 * 2 * result.summary["volume"] + 0.5 * 5 * result.summary["area"]
    assert result.statistics[0]["total_mass"] == pytest.approx(expected, rel=1e-12)


def test_newton_copes_with_an_indefinite_jacobian(run):
    """One implicit step from u = 1 solves u - 1 = 30 (4 u - u^3), where the slope at 1 is -29."""
    step = run({**mesh("disk", 2), "Bulk/Initial value": 1, "Bulk/Source": "30*(4*u - u^3)",
                "Surface/Source": "30*(4*u - u^3)", "Time/Scheme": "monolithic-bdf1",
                "Time/Step": 1}).statistics[-1]
    for u in (step["min"], step["max"]):
        assert u - 1 == pytest.approx(30 * (4 * u - u**3), abs=1e-4)
