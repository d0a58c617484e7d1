"""Solutions that travel: a spot that moves over a block, and the fronts of reactions."""
import math

import numpy as np
from scipy.optimize import minimize_scalar

from .problem import FRAMES, Array, Draw, Problem
from .running import Sections
from .spots import Profile, ages_up_to


def track(draw: Draw) -> Problem:
    """A spot moves along y in an insulated block. It lies inside, or on the right face."""
    draw.is_steady = False
    width = 1 / draw.between(20, 150 if draw.dim == 2 else 30)
    on_face = draw.dim == 3 or draw.chance(0.5)
    speed = draw.between(1.5, 6) / width
    end = draw.uniform(0.4, 0.7) / speed
    across = [Profile(1 if on_face else draw.uniform(0.7, 0.9), 0 if on_face else width),
              *[Profile(draw.uniform(0.3, 0.7), width)] * (draw.dim - 2)]
    power = draw.rise * draw.conductivity * (draw.length * 10 * width)**(draw.dim - 2)
    unit = power / draw.conductivity / draw.length**(draw.dim - 2)

    def place_at(t: float) -> Array:
        return np.insert([float(one.centre) for one in across], 1, 0.15 + speed * t)

    def rise_at(point: Array, t: float) -> float:
        ages, weights = ages_up_to(t)
        spread, centres = np.sqrt(4 * ages + width**2), 0.15 + speed * (t - ages)
        along = sum(np.exp(-((point[1] - image) / spread)**2) for image in (centres, -centres, 2 - centres))
        others = np.prod([one.at(x, ages) for one, x in zip(across, np.delete(point, 1))], axis=0)
        return unit * float(weights @ (others * along / (math.sqrt(math.pi) * spread)))

    def peak_at(t: float) -> float:
        way = width * np.eye(draw.dim)[1]
        found = minimize_scalar(lambda lag: -rise_at(place_at(t) - lag * way, t), bounds=(0, 3), method="bounded")
        return -float(found.fun)

    times = end * FRAMES
    probes = [place_at(end), place_at(end * draw.random()) - 2 * width * np.eye(draw.dim)[0]]
    rises = {f"probe_{k + 1}": [rise_at(point, t) for t in times] for k, point in enumerate(probes)}
    rises.update({"max": list(map(peak_at, times)), "min": [0] * len(times),
                  "bulk_mean": list(unit * times)})
    truth = {name: draw.ambient + np.array(values) for name, values in rises.items()}
    capacity, unit_time = draw.capacity * draw.length**draw.dim, draw.time_to_reach(draw.length)
    put_in = power * unit_time * times
    truth.update({"total_mass": capacity * truth["bulk_mean"], "flow_right": np.full(len(times), power),
                  "gain_right": put_in, "bulk_gain": put_in * (not on_face), "surface_gain": 0 * put_in})

    moving = Profile(0.15, width).formula(f"y - {speed * draw.length / unit_time}*t", draw.length)
    resting = [one.formula(x, draw.length) for one, x in list(zip(across, "xz"))[on_face:]]
    density = "*".join([str(power), moving, *resting])
    sections: Sections = {
        "Mesh": draw.shape("box" if draw.dim == 3 else "rectangle", Extent=", ".join([str(draw.length)] * draw.dim)),
        "Bulk": {**draw.solid(), "Source": 0 if on_face else density}, "Surface": {"Boundaries": "none"},
        **draw.common(end * unit_time, [list(draw.length * point) for point in probes])}
    if on_face:
        sections["Boundary right"] = {"Type": "flux", "Value": density}
    return Problem(draw.describe("track"), sections, truth, {"": max(rises["max"])}, {"": capacity})


def front(draw: Draw) -> Problem:
    """The exact waves of Nagumo's equation and of Fisher's (Ablowitz and Zeppetella), in a channel or on its wall."""
    draw.is_steady = False
    draw.length = draw.between(10, 1e4)  # micrometres
    diffusivity, level, bias = draw.between(0.1, 100), draw.between(1e-3, 1e3), draw.uniform(0.05, 0.35)
    is_pulled, on_wall = draw.chance(0.4), draw.dim == 3 or draw.chance(0.25)
    width = draw.length / draw.between(100, 200 if draw.dim == 3 else 400 if is_pulled else 1000)
    power, stretch = (2, math.sqrt(6) * width) if is_pulled else (1, math.sqrt(2) * width)
    speed = diffusivity / width * (5 / math.sqrt(6) if is_pulled else math.sqrt(2) * (0.5 - bias))
    start, breadth = 25 * width, draw.between(5, 40) * width
    end = draw.uniform(0.3, 0.45) * draw.length / speed
    x = np.linspace(0, draw.length, 20001)

    def wave(place: Array | float, t: Array | float) -> Array:
        return np.asarray(level * np.exp(-power * np.logaddexp(0, (place - start - speed * t) / stretch)))

    times = end * FRAMES
    size = draw.length * breadth**(draw.dim - 1 - on_wall)
    first, *means = (np.trapz(wave(x, t), x) / draw.length for t in (0, *times))
    probes = [start + speed * end * share for share in (1, draw.random())]
    truth = {"c_mean": np.array(means), "c_total": size * np.array(means), "c_gain": size * (np.array(means) - first),
             "c_max": wave(0, times), "c_min": wave(draw.length, times),
             **{f"c_probe_{k + 1}": wave(place, times) for k, place in enumerate(probes)}}
    rate = f"{diffusivity / width**2}*c*(1 - c/{level})" + ("" if is_pulled else f"*(c/{level} - {bias})")
    sections: Sections = {
        "Mesh": draw.shape("box" if draw.dim == 3 else "rectangle",
                           Extent=", ".join(map(str, [draw.length, *[breadth] * (draw.dim - 1)]))),
        "Species c": {"Diffusivity": diffusivity, "Source": rate,
                      "Initial value": f"{level}/(1 + exp((x - {start})/{stretch}))^{power}",
                      **({"Domain": "surface", "Boundaries": "bottom"} if on_wall else {})},
        **draw.common(end, [[place, 0, breadth / 3][:draw.dim] for place in probes])}
    if draw.simplex:  # bisection would keep the shape of cells that are longer than the channel is wide
        sections["Mesh"]["Cell size"] = breadth * draw.uniform(0.5, 1.5)
    kind = f"{'pulled' if is_pulled else 'pushed'} front{' on a wall' * on_wall}"
    return Problem(draw.describe(kind), sections, truth, {"c_": level}, {"c_": size})
