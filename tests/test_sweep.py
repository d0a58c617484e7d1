"""Ordinary problems in SI units, with default settings, against finite volumes in one dimension."""
import random
from dataclasses import dataclass

import numpy as np
import pytest

SIGMA = 5.67e-8
N_PROBLEMS = 200

# Capacity and diffusivity: J/(m³ K) and W/(m K), or for a solute 1 and m²/s.
SOLIDS = {"copper": (3.45e6, 400), "aluminium": (2.43e6, 237), "steel": (3.8e6, 15), "glass": (2.1e6, 1),
          "plastic": (1.8e6, 0.3), "foam": (4.2e4, 0.03)}
SOLUTIONS = {"cytosol": (1, 1e-11), "gel": (1, 5e-10)}


@dataclass
class Problem:
    """A slab, rod or ball of this size, with its dynamic surface at x = size."""
    shape: str
    size: float
    rho: float
    kappa: float
    mu: float
    beta: float
    start: float
    end: float
    heating: float = 0
    volume_heating: float = 0
    transfer: float = 0
    emissivity: float = 0
    ambient: float = 0
    back: float | None = None  # the slab's Dirichlet value at x = 0

    def flux(self, u):
        return (self.heating + self.transfer * (self.ambient - u)
                + self.emissivity * SIGMA * (self.ambient**4 - u**4))

    def slope(self, u):
        return -self.transfer - 4 * self.emissivity * SIGMA * u**3


def draw(seed):
    chance = random.Random(seed)

    def between(low, high):
        return low * (high / low)**chance.random()

    shape = chance.choice(["slab", "slab", "slab", "rod", "rod", "ball"])
    if seed % 5 == 4:  # a membrane that binds a solute and lets it through
        rho, kappa = chance.choice(list(SOLUTIONS.values()))
        size = between(1e-6, 1e-4)
        problem = Problem(shape, size, rho, kappa, size * between(1e-3, 10), kappa * size * between(1e-4, 1e-2),
                          start=chance.choice([0, 1e-3]), end=0, ambient=between(1e-2, 1),
                          transfer=kappa / size * between(1e-2, 1e2))
    else:
        (rho, kappa), film = chance.choice(list(SOLIDS.values())), chance.choice(list(SOLIDS.values()))
        size = between(1e-3, 0.1)
        thickness = size * between(1e-5, 0.1)
        problem = Problem(shape, size, rho, kappa, film[0] * thickness, film[1] * thickness,
                          start=chance.choice([293, 293, 600, 1000]), end=0, ambient=chance.choice([77, 273, 400, 900]))
        kinds = chance.choice(["h", "c", "r", "hc", "hr", "cr", "hcr", "vc"])
        problem.transfer = between(5, 5e3) * ("c" in kinds)
        problem.emissivity = chance.uniform(0.1, 1) * ("r" in kinds)
        problem.heating, problem.volume_heating = float("h" in kinds), float("v" in kinds)
        if shape == "slab" and chance.random() < 0.3:
            problem.back = problem.start + chance.choice([0, 80])

    # The run lasts about as long as the slower of diffusion and exchange takes.
    capacity = problem.rho * size + problem.mu
    exchange = -problem.slope(problem.start)
    slowest = capacity * size / kappa + (capacity / exchange if exchange and problem.back is None else 0)
    problem.end = slowest * between(0.05, 5)
    power = between(10, 500) * (capacity / problem.end + exchange)
    problem.heating *= power
    problem.volume_heating *= power / size
    return problem


def finite_volumes(p, cells=240, steps=3000):
    """The values at x = 0 and on the surface, half way and at the end; by BDF2."""
    power = {"slab": 0, "rod": 1, "ball": 2}[p.shape]
    faces = np.concatenate([[0], (np.arange(cells) + 0.5) / cells, [1]])
    volumes = np.diff(faces**(power + 1)) * p.size / (power + 1)
    conductances = p.kappa * faces[1:-1]**power * cells / p.size
    difference = np.diff(np.eye(cells + 1), axis=0)
    stiffness = difference.T @ (conductances[:, None] * difference)
    mass = p.rho * volumes
    mass[-1] += p.mu

    inverses = {}
    for leading in (1, 1.5):
        matrix = np.diag(leading * mass * steps / p.end) + stiffness
        if p.back is not None:
            matrix[0] = np.eye(cells + 1)[0]
        inverses[leading] = np.linalg.inv(matrix)

    old = now = np.full(cells + 1, float(p.start))
    results = []
    for step in range(1, steps + 1):
        inverse, past = (inverses[1], now) if step == 1 else (inverses[1.5], 2 * now - old / 2)
        load = mass * past * steps / p.end + p.volume_heating * volumes
        if p.back is not None:
            load[0] = p.back
        free, response, u = inverse @ load, inverse[:, -1], now[-1]
        for _ in range(4):
            u -= (u - free[-1] - response[-1] * p.flux(u)) / (1 - response[-1] * p.slope(u))
        old, now = now, free + response * p.flux(u)
        if step in (steps // 2, steps):
            results.append((now[0], now[-1]))
    return np.array(results)


def settings_of(p):
    meshes = {
        "slab": {"Mesh/Shape": "rectangle", "Mesh/Extent": f"{p.size}, {p.size / 16}", "Mesh/Refinements": 2,
                 "Surface/Boundaries": "right", "Output/Probes": f"0, 0; {p.size}, 0"},
        "rod": {"Mesh/Radius": p.size, "Mesh/Refinements": 4, "Output/Probes": f"0, 0; {p.size}, 0"},
        "ball": {"Mesh/Shape": "ball", "Mesh/Radius": p.size, "Mesh/Refinements": 3,
                 "Output/Probes": f"0, 0, 0; {p.size}, 0, 0"}}
    back = {} if p.back is None else {"Boundary left/Value": p.back}
    return {**meshes[p.shape], **back, "Bulk/Capacity": p.rho, "Bulk/Diffusivity": p.kappa,
            "Bulk/Source": p.volume_heating, "Bulk/Initial value": p.start,
            "Surface/Capacity": p.mu, "Surface/Diffusivity": p.beta,
            "Surface/Source": f"{p.heating} + {p.transfer}*({p.ambient} - u)"
                              f" + {p.emissivity * SIGMA}*({p.ambient}^4 - u^4)",
            "Time/End": p.end, "Time/Step": p.end / 100}


def test_the_reference_follows_a_closed_form():
    """A rod under a steady flux q ends up with the profile q r² / (2 κ R) on a rising mean."""
    rod = Problem("rod", size=2, rho=3, kappa=5, mu=0, beta=0, start=0, end=40, heating=7)
    mean, spread = 2 * 7 * 40 / (3 * 2), 7 * 2 / (2 * 5)
    assert finite_volumes(rod)[1] == pytest.approx([mean - spread / 2, mean + spread / 2], abs=1e-4)


@pytest.mark.exhaustive
def test_a_result_is_within_three_percent_or_has_a_warning(run):
    warned = []
    for seed in range(N_PROBLEMS):
        problem = draw(seed)
        result = run(settings_of(problem))
        expected = finite_volumes(problem)
        rows = result.statistics
        computed = np.array([(rows[step]["probe_1"], rows[step]["probe_2"]) for step in (50, 100)])
        error = np.abs(computed - expected).max() / np.abs(expected - problem.start).max()
        print("sweep", seed, problem.shape, result.summary["scheme"], error, result.summary["warnings"])
        if result.summary["warnings"]:
            warned.append(seed)
        else:
            assert error <= 0.03, problem
    assert len(warned) <= N_PROBLEMS / 20, warned
