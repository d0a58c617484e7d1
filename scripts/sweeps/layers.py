"""Boundary layers, walls of several materials, coatings and membranes, whose solutions depend on one coordinate."""
import math
from dataclasses import dataclass

import numpy as np

from .line import Binding, End, Layer, Line, Solution
from .problem import Array, Draw, Problem
from .running import Sections


@dataclass
class Body:
    """The coordinate runs from 0 to the length, where its part `far` lies."""
    mesh: dict[str, object]
    power: int
    factor: float
    far: str
    dim: int

    def point(self, x: float) -> list[float]:
        return [x, 0.0, 0.0][:self.dim]


def draw_body(draw: Draw) -> Body:
    size = draw.length
    width = size * draw.choice([0.5, 1])
    if draw.dim == 3:
        return draw.choice([Body(draw.shape("ball", Radius=size), 2, 4 * math.pi, "outer", 3),
                            Body(draw.shape("box", Extent=f"{size}, {width}, {width}"), 0, width**2, "right", 3)])
    rectangle = draw.shape("rectangle", Extent=f"{size}, {width}")
    disk = draw.shape("disk", Radius=size)
    return draw.choice([Body(rectangle, 0, width, "right", 2), Body(disk, 1, 2 * math.pi, "outer", 2),
                        Body({**rectangle, "Symmetry": "axial"}, 1, 2 * math.pi * width, "right", 2),
                        Body({**disk, "Symmetry": "axial"}, 2, 4 * math.pi, "outer", 2)])


def draw_depth(draw: Draw) -> float:
    return draw.length / draw.between(2, 200 if draw.dim == 2 else 5)


def draw_end(draw: Draw, depth: float) -> tuple[End, dict[str, object]]:
    conductance = draw.conductivity / depth
    film = conductance * draw.between(0.1, 30)
    rise = draw.rise * draw.choice([1, -0.5])
    outside = draw.ambient + rise
    choices: list[tuple[End, dict[str, object]]] = [
        (End(math.inf, rise), {"Value": outside}),
        (End(film, rise), {"Type": "flux", "Value": f"{film}*({outside} - u)"}),
        (End(flux=conductance * rise), {"Type": "flux", "Value": conductance * rise})]
    return draw.choice(choices)


def heat_problem(draw: Draw, kind: str, sections: Sections, line: Line, end: float, probes: list[float],
                 parts: dict[str, int]) -> Problem:
    """`parts` names the ends that have a flow."""
    found = line.steady() if draw.is_steady else line.transient(0, end, draw.rise)
    truth = {name: draw.ambient + values for name, values in levels_of(found, "", "bulk_mean", probes).items()}
    truth["total_mass"] = found.total + draw.ambient * line.masses.sum()
    truth["surface_mean"] = draw.ambient + found.u[:, -1]
    truth.update({"bulk_gain": found.gains[:, 2], "surface_gain": found.gains[:, 1] * (1 not in parts.values())})
    for name, k in parts.items():
        truth.update({f"flow_{name}": found.flows[:, k], f"gain_{name}": found.gains[:, k]})
    width = np.ptp(found.u if draw.is_steady else np.append(found.u, 0))
    return Problem(draw.describe(kind), sections, truth, {"": width}, {"": line.masses.sum()})


def levels_of(found: Solution, start: str, mean: str, probes: list[float]) -> dict[str, Array]:
    return {mean: found.mean, f"{start}min": found.u.min(axis=1), f"{start}max": found.u.max(axis=1),
            **{f"{start}probe_{k + 1}": found.at(x) for k, x in enumerate(probes)}}


def draw_probes(draw: Draw, depth: float) -> list[float]:
    return [draw.length, max(draw.length - depth * draw.uniform(0.2, 2), 0), draw.length * draw.random()]


def layer(draw: Draw) -> Problem:
    """Heat enters for a short time, or is carried off by perfusion."""
    body, depth = draw_body(draw), draw_depth(draw)
    far, condition = draw_end(draw, depth)
    decay = draw.conductivity / depth**2 * (draw.is_steady or draw.chance(0.3))
    end, probes = draw.time_to_reach(depth), draw_probes(draw, depth)
    sections: Sections = {
        "Mesh": body.mesh, "Bulk": {**draw.solid(), "Source": f"{decay}*({draw.ambient} - u)"},
        "Surface": {"Boundaries": "none"}, f"Boundary {body.far}": condition,
        **draw.common(end, [body.point(x) for x in probes])}
    line = Line([Layer(draw.length, draw.conductivity, draw.capacity)], body.power, body.factor, End(), far, decay)
    return heat_problem(draw, "layer", sections, line, end, probes, {body.far: 1})


def coating(draw: Draw) -> Problem:
    """A thin coating with a heater of its own holds as much as the layer below it."""
    body, depth = draw_body(draw), draw_depth(draw)
    far = End(flux=draw.conductivity / depth * draw.rise, coating=draw.capacity * depth * draw.between(0.05, 5))
    decay = draw.conductivity / depth**2 * draw.is_steady
    end, probes = draw.time_to_reach(depth), draw_probes(draw, depth)
    sections: Sections = {
        "Mesh": body.mesh, "Bulk": {**draw.solid(), "Source": f"{decay}*({draw.ambient} - u)"},
        "Surface": {"Boundaries": body.far, "Capacity": far.coating, "Source": far.flux,
                    "Diffusivity": draw.conductivity * depth * draw.between(0.01, 10)},
        **draw.common(end, [body.point(x) for x in probes])}
    line = Line([Layer(draw.length, draw.conductivity, draw.capacity)], body.power, body.factor, End(), far, decay)
    return heat_problem(draw, "coating", sections, line, end, probes, {})


def wall(draw: Draw) -> Problem:
    """Three materials. In the plane, they may be given by a formula whose jumps cut the cells."""
    by_formula = draw.dim == 2 and draw.chance(0.4)
    first = draw.uniform(0.2, 0.7)
    ends = [first, first + draw.between(0.1 if by_formula else 0.01, 0.25), 1]
    contrast = 10 if by_formula else 100
    layers = [Layer(draw.length * x, draw.conductivity * draw.between(1 / contrast, 1),
                    draw.capacity * draw.uniform(0.3, 1))
              for x in ends[:2]] + [Layer(draw.length, draw.conductivity, draw.capacity)]
    depth = draw.length * draw.between(0.2, 2)
    far, condition = draw_end(draw, depth)
    end, probes = draw.time_to_reach(depth), [draw.length * x for x in (*ends, draw.random())]
    width = draw.length / 2

    def by_layer(values: list[float]) -> str:
        tests = [f"x < {one.end}" for one in layers] if by_formula else ["material == a", "material == b"]
        return f"if({tests[0]}, {values[0]}, if({tests[1]}, {values[1]}, {values[2]}))"

    sections: Sections = {
        "Mesh": (draw.shape("rectangle", Extent=f"{draw.length}, {width}") if by_formula else
                 {"File": "mesh.msh", "Scale": draw.length}),
        "Bulk": {**draw.solid(), "Capacity": by_layer([one.capacity for one in layers]),
                 "Diffusivity": by_layer([one.conductivity for one in layers])},
        "Surface": {"Boundaries": "none"}, "Boundary left": {"Value": draw.ambient}, "Boundary right": condition,
        **draw.common(end, [[x, width / 3, width / 3][:draw.dim] for x in probes])}
    line = Line(layers, 0, width**(draw.dim - 1), End(math.inf, 0), far)
    problem = heat_problem(draw, "wall by a formula" if by_formula else "wall", sections, line, end, probes,
                           {"left": 0, "right": 1})
    if not by_formula:
        spans = list(zip([0, *ends], ends))
        plane = "".join(f"Rectangle({k + 1}) = {{{a}, 0, 0, {b - a}, 0.5}};\n" for k, (a, b) in enumerate(spans))
        problem.geometry = (draw.for_gmsh(plane + "BooleanFragments{Surface{:}; Delete;}{}", 0.5) +
                            "".join(draw.group(name, (a, 0, b, 1), of_cells=True)
                                    for name, (a, b) in zip("abc", spans)) +
                            draw.group("left", (0, 0, 0, 1)) + draw.group("right", (1, 0, 1, 1)))
    return problem


def membrane(draw: Draw) -> Problem:
    """Receptors take a ligand from the layer beside them. In micrometres, seconds and molecules."""
    draw.length = draw.between(1, 50)
    body, depth = draw_body(draw), draw_depth(draw)
    diffusivity, start = draw.between(1, 500), draw.between(1, 1e4)
    sites = start * depth * draw.between(0.1, 10)
    on = diffusivity / depth / sites * draw.between(0.3, 100 if draw.dim == 2 else 3)
    binding = Binding(on, on * start * draw.between(1e-3, 1), sites)
    end, probes = depth**2 / diffusivity, draw_probes(draw, depth)[:2]
    draw.is_steady = False
    sections: Sections = {
        "Mesh": body.mesh, "Species c": {"Diffusivity": diffusivity, "Initial value": start},
        "Species b": {"Domain": "surface", "Boundaries": body.far, "Diffusivity": draw.choice([0, 0.1])},
        "Reaction binding": {"Equation": "c -> b", "Rate": f"{on}*c*({sites} - b) - {binding.off}*b"},
        **draw.common(end, [body.point(x) for x in probes])}
    line = Line([Layer(draw.length, diffusivity, 1)], body.power, body.factor, End(), End())
    found = line.transient(start, end, start, binding)
    truth = {**levels_of(found, "c_", "c_mean", probes), "c_total": found.total, "c_gain": -line.area * found.bound,
             **dict.fromkeys(["b_mean", "b_min", "b_max", "b_probe_1", "b_probe_2"], found.bound),
             **dict.fromkeys(["b_total", "b_gain"], line.area * found.bound)}
    return Problem(draw.describe("membrane"), sections, truth, {"c_": start - found.lowest, "b_": found.bound.max()},
                   {"c_": line.masses.sum(), "b_": line.area})
