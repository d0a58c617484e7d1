"""Solutions that are singular: at a re-entrant corner, at the edge of a contact, and where four materials meet."""
import math

import numpy as np
from scipy.integrate import quad

from .problem import FRAMES, Array, Draw, Problem
from .running import Sections

OUTLINE = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1)]  # around the origin, by eighths of a turn


def corner(draw: Draw) -> Problem:
    """u = r^a sin(a φ) (1 + g (r² + 4 (a + 1) t)) in an L, or above a line whose one half is cold.

    The faces that meet the origin are cold, or the second is insulated. All others have the values of u.
    """
    quadrants, is_insulated = draw.choice([(3, False), (3, False), (2, True)])
    a = (1 if is_insulated else 2) / quadrants
    growth, end = (0, 1) if draw.is_steady else (draw.between(0.3, 3), draw.between(0.05, 2))
    times = end * (FRAMES[-1:] if draw.is_steady else FRAMES)
    lift = 1 + 4 * (a + 1) * growth * times
    depth = (draw.length / 2)**(draw.dim - 2)

    def u(r: float, angle: float) -> Array:
        return np.asarray(draw.rise * r**a * math.sin(a * angle) * (lift + growth * r * r))

    def reach(angle: float) -> float:
        return 1 / max(abs(math.cos(angle)), abs(math.sin(angle)))

    def moment(power: float) -> float:
        return float(sum(quad(lambda angle: math.sin(a * angle) * reach(angle)**(power + 2) / (power + 2),
                              k * math.pi / 4, (k + 1) * math.pi / 4)[0] for k in range(2 * quadrants)))

    mean = draw.rise * (lift * moment(a) + growth * moment(a + 2)) / quadrants
    angles = np.linspace(0, quadrants * math.pi / 2, 600 * quadrants + 1)
    highest = np.max([u(reach(angle), angle) for angle in angles], axis=0)
    places = [(draw.between(0.01, 0.3), draw.uniform(0.1, 0.9) * quadrants * math.pi / 2) for _ in range(2)]
    truth = {"bulk_mean": mean, "min": 0 * mean, "max": highest,
             **{f"probe_{k + 1}": u(*at) for k, at in enumerate(places)}}
    truth = {name: draw.ambient + values for name, values in truth.items()}

    capacity, unit_time = draw.capacity * quadrants * draw.length**2 * depth, draw.time_to_reach(draw.length)
    unit = -draw.rise * draw.conductivity * depth * (1 if is_insulated else 2)
    flow, first_flow = (unit * (level + growth * a / (a + 2)) for level in (lift, np.ones(1)))
    stored = capacity * draw.rise * 4 * (a + 1) * growth * moment(a) / quadrants / unit_time
    gain = (flow + first_flow) / 2 * times * unit_time
    truth.update({"total_mass": capacity * truth["bulk_mean"], "flow_cold": flow, "flow_far": stored - flow,
                  "gain_cold": gain, "gain_far": stored * times * unit_time - gain, "bulk_gain": 0 * gain,
                  "surface_gain": 0 * gain})

    squared = f"(x^2 + y^2)/{draw.length}^2"
    value = (f"{draw.ambient} + {draw.rise}*({squared})^{a / 2}*sin({a}*(atan2(-x - y, y - x) + 3*pi/4))"
             f"*(1 + {growth}*({squared} + {4 * (a + 1) / unit_time}*t))")
    sections: Sections = {
        "Mesh": {"File": "mesh.msh", "Scale": draw.length}, "Surface": {"Boundaries": "none"},
        "Bulk": {**draw.solid(), **({} if draw.is_steady else {"Initial value": value})},
        "Boundary far": {"Value": value}, "Boundary cold": {"Value": draw.ambient},
        **draw.common(end * unit_time, [[draw.length * r * math.cos(angle), draw.length * r * math.sin(angle),
                                         draw.length / 5][:draw.dim] for r, angle in places])}
    points = [(0, 0), *OUTLINE[:2 * quadrants + 1]]
    boxes = [(min(p[0], q[0]), min(p[1], q[1]), max(p[0], q[0]), max(p[1], q[1]))
             for p, q in zip(points, points[1:] + points[:1])]
    plane = "".join(f"Point({k + 1}) = {{{x}, {y}, 0}};\n" for k, (x, y) in enumerate(points)) + "".join(
        f"Line({k + 1}) = {{{k + 1}, {(k + 1) % len(points) + 1}}};\n" for k in range(len(points)))
    geometry = (draw.for_gmsh(f"{plane}Curve Loop(1) = {{1:{len(points)}}};\nPlane Surface(1) = {{1}};", 0.5) +
                draw.group("body", (-1, -1, 1, 1), of_cells=True) + draw.group("far", *boxes[1:-1]) +
                draw.group("cold", boxes[0], *([] if is_insulated else boxes[-1:])))
    return Problem(draw.describe("edge of a contact" if is_insulated else "corner"), sections, truth,
                   {"": highest.max()}, {"": capacity}, geometry)


def checkerboard(draw: Draw) -> Problem:
    """It conducts as the geometric mean of its two materials does (Keller, 1964)."""
    draw.is_steady, draw.dim = True, 2
    contrast = draw.between(2, 20)
    squares = [(x, y, x + 0.5, y + 0.5) for x, y in ((0, 0), (0.5, 0.5), (0, 0.5), (0.5, 0))]
    plane = "".join(f"Rectangle({k + 1}) = {{{x}, {y}, 0, 0.5, 0.5}};\n" for k, (x, y, _, _) in enumerate(squares))
    geometry = (draw.for_gmsh(plane + "BooleanFragments{Surface{:}; Delete;}{}", 0) +
                draw.group("good", *squares[:2], of_cells=True) + draw.group("poor", *squares[2:], of_cells=True) +
                draw.group("hot", (0, 0, 0, 1)) + draw.group("cold", (1, 0, 1, 1)))
    sections: Sections = {
        "Mesh": {"File": "mesh.msh", "Scale": draw.length}, "Surface": {"Boundaries": "none"},
        "Bulk": {**draw.solid(), "Diffusivity": f"{draw.conductivity}*if(material == good, {contrast}, 1)"},
        "Boundary hot": {"Value": draw.ambient + draw.rise}, "Boundary cold": {"Value": draw.ambient},
        **draw.common(0, [[draw.length / 2] * 2])}
    middle, flow = draw.ambient + draw.rise / 2, draw.rise * draw.conductivity * math.sqrt(contrast)
    capacity = draw.capacity * draw.length**2
    truth = {"bulk_mean": middle, "probe_1": middle, "total_mass": capacity * middle, "min": draw.ambient,
             "max": draw.ambient + draw.rise, "flow_hot": flow, "flow_cold": -flow}
    return Problem(draw.describe("checkerboard"), sections, {name: np.array([value]) for name, value in truth.items()},
                   {"": draw.rise}, {"": capacity}, geometry)
