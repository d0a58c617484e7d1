"""Finite volumes for a field that depends on one coordinate: across a slab, a cylinder or a ball."""
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.sparse.linalg import spsolve

from .problem import FRAMES, Array


@dataclass
class Layer:
    end: float
    conductivity: float
    capacity: float


@dataclass
class End:
    """Its inflow is film (value - u) + flux; an infinite film holds the value."""
    film: float = 0
    value: float = 0
    flux: float = 0
    coating: float = 0  # a capacity for each unit of area


@dataclass
class Binding:
    """At the far end: on u (sites - bound) - off bound."""
    on: float
    off: float
    sites: float


@dataclass
class Solution:
    points: Array
    u: Array  # by time and point
    mean: Array
    total: Array
    flows: Array  # by time, and then through the near end, through the far end, and by decay
    gains: Array
    bound: Array
    lowest: float = 0  # of u, at any time

    def at(self, x: float) -> Array:
        return np.array([np.interp(x, self.points, values) for values in self.u])


class Line:
    """The area at x is `factor` x^`power`. The points crowd towards the ends of each layer."""

    def __init__(self, layers: list[Layer], power: int, factor: float, near: End, far: End, decay: float = 0) -> None:
        shares = (1 - np.cos(np.pi * (1 - np.cos(np.pi * np.linspace(0, 1, 601))) / 2)) / 2
        shares = (0.99 * shares + 0.01 * np.linspace(0, 1, 601))[1:]
        starts = [0, *(layer.end for layer in layers)]
        x = self.points = np.concatenate([[0], *(a + (b - a) * shares for a, b in zip(starts, starts[1:]))])
        middles = (x[1:] + x[:-1]) / 2
        halves = [factor * (b**(power + 1) - a**(power + 1)) / (power + 1)
                  for a, b in ((x[:-1], middles), (middles, x[1:]))]

        def at_points(of_cells: Array) -> Array:
            return np.asarray(np.append(of_cells * halves[0], 0) + np.append(0, of_cells * halves[1]))

        self.volumes = at_points(np.ones(len(middles)))
        self.masses = at_points(np.repeat([layer.capacity for layer in layers], len(shares)))
        self.area = factor * x[-1]**power
        self.masses[-1] += far.coating * self.area
        links = np.repeat([layer.conductivity for layer in layers], len(shares)) * factor * middles**power / np.diff(x)

        # The flows are outflow @ u + given, and all that comes into the points is matrix @ u + load.
        self.outflow = sparse.lil_matrix((3, len(x)))
        self.outflow[2] = -decay * self.volumes
        self.given = np.zeros(3)
        self.load = np.zeros(len(x))
        diagonal = -np.append(links, 0) - np.append(0, links) - decay * self.volumes
        for k, (end, area) in enumerate([(near, factor * 0**power), (far, self.area)]):
            film = min(end.film * area, 1e3 * links[-k]) if end.film else 0
            self.outflow[k, -k] = -film
            self.load[-k] = self.given[k] = film * end.value + area * end.flux
            diagonal[-k] -= film
        self.matrix = sparse.diags([links, diagonal, links], [-1, 0, 1], format="csc")

    def solution(self, u: Array, gains: Array, bound: Array) -> Solution:
        return Solution(self.points, u, u @ self.volumes / self.volumes.sum(), u @ self.masses,
                        (self.outflow @ u.T).T + self.given, gains, bound)

    def steady(self) -> Solution:
        return self.solution(spsolve(self.matrix, -self.load)[np.newaxis], np.zeros((1, 3)), np.zeros(1))

    def transient(self, start: float, end: float, size: float, binding: Binding = Binding(0, 0, 1)) -> Solution:
        """The unknowns are u, the three gains, and what is bound. `size` is about the range of u."""
        n = len(self.points)
        rates = sparse.vstack([sparse.diags(1 / self.masses) @ self.matrix, self.outflow, sparse.csc_matrix((1, n))])
        linear = sparse.hstack([rates, sparse.csc_matrix((n + 4, 4))], format="csc")
        given = np.concatenate([self.load / self.masses, self.given, [0]])
        receivers = sparse.csc_matrix(([-self.area / self.masses[-1], 1], ([n - 1, n + 3], [0, 0])))

        def slope(_: float, y: Array) -> Array:
            rate = binding.on * y[n - 1] * (binding.sites - y[-1]) - binding.off * y[-1]
            result: Array = linear @ y + given + receivers @ [rate]
            return result

        def jacobian(_: float, y: Array) -> sparse.csc_matrix:
            by = [binding.on * (binding.sites - y[-1]), -binding.on * y[n - 1] - binding.off]
            return linear + receivers @ sparse.csc_matrix((by, ([0, 0], [n - 1, n + 3])))

        sizes = np.concatenate([np.full(n, size), np.full(3, size * self.masses.sum()), [binding.sites]])
        early = np.geomspace(1e-6, FRAMES[0], 50, endpoint=False)
        y = solve_ivp(slope, (0, end), np.append(np.full(n, start), np.zeros(4)), "BDF", end * np.append(early, FRAMES),
                      jac=jacobian, rtol=1e-7, atol=1e-9 * sizes).y.T
        at_frames = y[len(early):]
        return replace(self.solution(at_frames[:, :n], at_frames[:, n:-1], at_frames[:, -1]), lowest=y[:, :n].min())
