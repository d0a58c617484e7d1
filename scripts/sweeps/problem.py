"""A random problem with the true values of all its columns, and what all kinds of them draw."""
import random
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .running import Sections

Array = NDArray[np.float64]
FRAMES = np.arange(1, 21) / 20  # the shares of a run at which an Accuracy holds


@dataclass
class Problem:
    description: str
    sections: Sections
    truth: dict[str, Array]  # at the frames, or in the steady state
    ranges: dict[str, float]  # of each field, by the start of its columns' names, over the body and the run
    capacities: dict[str, float]  # likewise
    geometry: str = ""  # for Gmsh, which makes mesh.msh of it


class Draw(random.Random):
    """A body in SI units, which begins at room temperature."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.length = self.between(1e-4, 1)
        self.conductivity = self.between(0.1, 400)
        self.capacity = self.between(1e6, 4e6)
        self.ambient = 293.15
        self.rise = self.between(5, 500)
        self.is_steady = self.chance(0.45)
        self.dim = 3 if self.chance(0.3) else 2
        self.simplex = self.chance(0.5)

    def between(self, low: float, high: float) -> float:
        return float(low * (high / low)**self.random())

    def chance(self, probability: float) -> bool:
        return self.random() < probability

    def time_to_reach(self, distance: float) -> float:
        return self.capacity * distance**2 / self.conductivity

    def describe(self, kind: str) -> str:
        return (f"{kind}, {'steady' if self.is_steady else 'transient'}, {self.dim}D, "
                f"{'simplices' if self.simplex else 'hypercubes'}")

    def shape(self, name: str, **sizes: object) -> dict[str, object]:
        cells = {"Cells": "simplex", "Cell size": self.length / self.uniform(3, 7)} if self.simplex else {}
        return {"Shape": name, **sizes, **cells}

    def common(self, end: float, probes: list[list[float]]) -> Sections:
        return {"Time": {"Scheme": "steady"} if self.is_steady else {"End": end},
                "Output": {"Interval": 0, "Probes": "; ".join(", ".join(map(repr, point)) for point in probes)}}

    def solid(self) -> dict[str, object]:
        return {"Capacity": self.capacity, "Diffusivity": self.conductivity, "Initial value": self.ambient}

    def for_gmsh(self, plane: str, height: float) -> str:
        """Surfaces 1, 2, ... in units of the length, which in space are drawn out along z."""
        size = self.uniform(0.15, 0.4) * (1 if self.simplex else 1.5)
        recombine = "" if self.simplex else "Recombine Surface{:};\n"
        subdivide = "" if self.simplex else f"Mesh.SubdivisionAlgorithm = {self.dim - 1};\n"
        layers = "" if self.simplex else " Layers{1}; Recombine;"
        extrude = f"Extrude{{0, 0, {height}}}{{Surface{{:}};{layers}}}\n" if self.dim == 3 else ""
        return f'SetFactory("OpenCASCADE");\n{plane}\nMesh.MeshSizeMax = {size};\n' + (
            recombine + subdivide + extrude)

    def group(self, name: str, *boxes: tuple[float, float, float, float], of_cells: bool = False) -> str:
        """The faces or the cells within boxes from (x0, y0) to (x1, y1)."""
        kind = ["Curve", "Surface", "Volume"][self.dim - 2 + of_cells]
        found = (f"{kind} In BoundingBox{{{x0 - 1e-5}, {y0 - 1e-5}, -9, {x1 + 1e-5}, {y1 + 1e-5}, 9}}"
                 for x0, y0, x1, y1 in boxes)
        return f'Physical {kind}("{name}") = {{{", ".join(found)}}};\n'
