"""Small heaters in a block and on a coating, by the method of images and by series."""
import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import erf, eval_legendre, roots_legendre

from .problem import FRAMES, Array, Draw, Problem
from .running import Sections


@dataclass
class Profile:
    """Of a unit amount along one side of the unit block. Its end at 0 may be cold, and else both are insulated."""
    centre: float
    width: float
    is_flat: bool = False  # from centre - width to centre + width, and else Gaussian
    is_cold: bool = False

    def images(self) -> tuple[Array, Array]:
        k = np.arange(-24, 25)
        signs = (-1.0)**k if self.is_cold else np.ones(len(k))
        return np.append(2 * k + self.centre, 2 * k - self.centre), np.append(signs, -signs if self.is_cold else signs)

    def at(self, x: float, ages: Array) -> Array:
        places, signs = self.images()
        way = x - places[:, np.newaxis]
        spread = np.sqrt(4 * ages + (0 if self.is_flat else self.width**2))
        if self.is_flat:
            return np.asarray(signs @ (erf((way + self.width) / spread) - erf((way - self.width) / spread))
                              / (4 * self.width))
        return np.asarray(signs @ np.exp(-(way / spread)**2) / (math.sqrt(math.pi) * spread))

    def left(self, ages: Array) -> Array:
        places, signs = self.images()
        spread = np.sqrt(4 * ages + self.width**2)
        amounts: Array = signs @ (erf((1 - places[:, np.newaxis]) / spread) + erf(places[:, np.newaxis] / spread)) / 2
        return amounts

    def formula(self, name: str, length: float) -> str:
        way, width = f"({name} - {self.centre * length})", self.width * length
        if self.is_flat:
            return f"(abs{way} < {width})/{2 * width}"
        return f"exp(-({way}/{width})^2)/{math.pi**0.5 * width}"


def ages_up_to(end: float) -> tuple[Array, Array]:
    """Gauss points and weights that crowd towards 0."""
    points, weights = roots_legendre(120)
    return end * ((points + 1) / 2)**6, end * 3 * weights * ((points + 1) / 2)**5


def spot(draw: Draw) -> Problem:
    """In a block that is held cold on its left. It lies inside, or on the right face."""
    width = 1 / draw.between(20, 500 if draw.dim == 2 else 100)
    on_face = draw.chance(0.5)
    is_flat = on_face and draw.chance(0.5)
    profiles = [Profile(1 if on_face else draw.uniform(0.3, 0.7), 0 if on_face else width, False, True),
                *(Profile(draw.uniform(0.25, 0.75), width, is_flat) for _ in range(draw.dim - 1))]
    end = 8 if draw.is_steady else draw.between(10 * width**2, 1)
    rules = [ages_up_to(t) for t in end * (FRAMES[-1:] if draw.is_steady else FRAMES)]
    power = draw.rise * draw.conductivity * (draw.length * 10 * width)**(draw.dim - 2)
    unit = power / draw.conductivity / draw.length**(draw.dim - 2)  # of the temperature

    def rise_at(point: Array, rule: tuple[Array, Array]) -> float:
        return unit * float(rule[1] @ np.prod([one.at(x, rule[0]) for one, x in zip(profiles, point)], axis=0))

    centre = np.array([one.centre for one in profiles])
    probes = [centre, centre - width * draw.uniform(1, 4) * np.eye(draw.dim)[0],
              np.array([draw.random() for _ in centre])]
    rises = {f"probe_{k + 1}": [rise_at(point, rule) for rule in rules] for k, point in enumerate(probes)}
    peak = centre + width * minimize(lambda way: -rise_at(centre + width * way, rules[-1]), 0 * centre).x
    rises.update({"max": [max(rise_at(peak, rule), rise_at(centre, rule)) for rule in rules], "min": [0] * len(rules),
                  "bulk_mean": [unit * float(weights @ profiles[0].left(ages)) for ages, weights in rules]})
    truth = {name: draw.ambient + np.array(values) for name, values in rises.items()}
    capacity, time = draw.capacity * draw.length**draw.dim, draw.time_to_reach(draw.length) * end
    put_in = power * time * FRAMES
    truth.update({"total_mass": capacity * truth["bulk_mean"], "flow_right": np.full(len(rules), power),
                  "flow_left": power * (profiles[0].left(end * FRAMES[-len(rules):]) - 1), "gain_right": put_in,
                  "gain_left": capacity * np.array(rises["bulk_mean"]) - put_in, "bulk_gain": put_in * (not on_face),
                  "surface_gain": 0 * put_in})

    density = "*".join([str(power), *(one.formula(x, draw.length) for one, x in list(zip(profiles, "xyz"))[on_face:])])
    sections: Sections = {
        "Mesh": draw.shape("box" if draw.dim == 3 else "rectangle", Extent=", ".join([str(draw.length)] * draw.dim)),
        "Bulk": {**draw.solid(), "Source": 0 if on_face else density}, "Surface": {"Boundaries": "none"},
        "Boundary left": {"Value": draw.ambient}, **draw.common(time, [list(draw.length * point) for point in probes])}
    if on_face:
        sections["Boundary right"] = {"Type": "flux", "Value": density}
    kind = "chip" if is_flat else "spot"
    return Problem(draw.describe(kind), sections, truth, {"": max(rises["max"])}, {"": capacity})


def spot_on_a_coating(draw: Draw) -> Problem:
    """On a disk or a ball, whose coating conducts and is cooled. The heat passes through the body too."""
    draw.is_steady = True
    is_ball = draw.dim == 3 or draw.chance(0.5)
    width = 1 / draw.between(5, 100 if draw.dim == 2 else 30)
    along, film, radius = draw.between(1e-3, 1), draw.between(0.1, 100), draw.length
    points, weights = roots_legendre(400)
    angles = min(8 * width, math.pi) * (points + 1) / 2
    weights *= min(8 * width, math.pi) / 2 * np.exp(-(2 * np.sin(angles / 2) / width)**2)
    n = np.arange(int(12 / width))

    def modes(angle: Array) -> Array:
        return np.asarray(eval_legendre(n, np.cos(angle)) if is_ball else np.cos(n * angle))

    shares = ((weights * np.sin(angles)) @ modes(angles[:, np.newaxis]) * (n + 0.5) if is_ball else
              weights @ modes(angles[:, np.newaxis]) * np.where(n > 0, 2, 1) / math.pi)
    amplitudes = shares / (n + along * n * (n + is_ball) + film)
    strength = draw.rise / amplitudes.sum()
    places = [(1, 0), (1, width * draw.uniform(0.5, 2)), (1 - width, 0), (1, math.pi)]  # radius and angle
    levels = [np.array([draw.ambient + strength * (r**n * modes(np.array(angle))) @ amplitudes]) for r, angle in places]
    mean = np.array([draw.ambient + strength * amplitudes[0]])
    thickness = radius / 100
    capacity = draw.capacity * math.pi * (radius**2 * (4 / 3 * radius + 4 * thickness) if is_ball else
                                          radius * (radius + 2 * thickness))
    truth = {"bulk_mean": mean, "surface_mean": mean, "total_mass": capacity * mean, "max": levels[0], "min": levels[3],
             **{f"probe_{k + 1}": levels[k] for k in range(3)}}
    unit = draw.conductivity / radius
    source = f"{unit * strength}*exp(-(x^2 + (y - {radius})^2{' + z^2' * (draw.dim - 2)})/{width * radius}^2)"
    sections: Sections = {
        "Mesh": {**draw.shape("ball" if draw.dim == 3 else "disk", Radius=radius),
                 "Symmetry": "axial" if is_ball and draw.dim == 2 else "none"},
        "Bulk": draw.solid(),
        "Surface": {"Capacity": draw.capacity * thickness, "Diffusivity": along * draw.conductivity * radius,
                    "Source": f"{source} + {unit * film}*({draw.ambient} - u)"},
        **draw.common(0, [[radius * r * math.sin(a), radius * r * math.cos(a), 0][:draw.dim] for r, a in places[:3]])}
    span = float(levels[0] - levels[3])
    return Problem(draw.describe("spot on a coating"), sections, truth, {"": span}, {"": capacity})
