"""The full order in h and τ with changing coefficients, a tensor, axial symmetry and a buried sheet."""
import pytest

from harness import listed, manufactured
from systems import species, two_rooms

DIFFUSIVITY = {"Bulk/Diffusivity": "1 + t/2 + u^2/4", "Bulk/Decay": "t + u", "Surface/Diffusivity": "1 + t*u/2",
               "Surface/Decay": "u^2"}
CAPACITY = {"Bulk/Capacity": "1 + u^2/2 + x", "Surface/Capacity": "exp(u/2)"}
TENSOR = {"Bulk/Diffusivity xx": "2 + y", "Bulk/Diffusivity yy": 1.5, "Bulk/Diffusivity xy": "0.5*cos(x)"}
DEPTH = {"Bulk/Diffusivity zz": 3, "Bulk/Diffusivity xz": -0.4, "Bulk/Diffusivity yz": "0.3*x"}
AXIAL = {"Mesh/Symmetry": "axial"}
SHEET = {"Surface/Boundaries": "wall", "Surface/Diffusivity": 2, "Surface/Capacity": 0.5, "Boundary left/Value": 0}
KINDS = {"diffusivity": DIFFUSIVITY, "capacity": CAPACITY, "tensor": TENSOR, "axial": AXIAL, "sheet": SHEET,
         "all": {**DIFFUSIVITY, **CAPACITY, **TENSOR, **AXIAL, "Bulk/Diffusivity xx": "2 + t*u^2/4",
                 "Surface/Boundaries": "wall, right"}}
PLANE = [("triangles", 1, (3, 4)), ("triangles", 2, (2, 3)), ("quadrilaterals", 1, (3, 4)),
         ("quadrilaterals", 3, (1, 2))]
SOLID = [("tetrahedra", 1, (2, 3)), ("hexahedra", 2, (1, 2)), ("tetrahedra", 2, (1, 2))]


def problem(run, kind, cells, solution):
    """Across a sheet the solution has a kink."""
    kink = " + abs(x - 0.5)*(1 + y)" * ("Surface/Boundaries" in KINDS[kind])
    depth = DEPTH if kind == "tensor" and cells.endswith("hedra") else {}
    return {**two_rooms(run.directory, cells), **KINDS[kind], **depth, **manufactured(solution + kink)}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("kind, cells, degree, refinements", [
    (kind, *mesh) for kind in KINDS for mesh in PLANE + SOLID * ("Mesh/Symmetry" not in KINDS[kind])])
def test_the_order_in_h_is_one_more_than_the_degree(run, ranks, kind, cells, degree, refinements):
    fine = run({**problem(run, kind, cells, "1 + (1 + t)*sin(2*x + y - z)/2"), "Mesh/Element degree": degree,
                "Time/Scheme": "monolithic-bdf4", "Time/Step": 0.025, "Time/End": 0.1, "Solver/Tolerance": 1e-11,
                "Study/Refinements": listed(refinements)}, ranks=ranks).study[-1]
    assert fine["order_h_final_l2"] > degree + 0.8


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("kind", KINDS)
def test_the_order_in_time_is_that_of_the_scheme(run, ranks, kind):
    orders = {"monolithic-bdf1": 1, "monolithic-bdf2": 2, "monolithic-bdf3": 3}
    if kind in ("tensor", "axial", "sheet"):
        orders.update({"lie": 1, "split-bdf2": 2})
    rows = run({**problem(run, kind, "quadrilaterals", "1 + (1 + x)*sin(3*t)/3"), "Mesh/Element degree": 4,
                "Mesh/Refinements": 1, "Study/Schemes": listed(orders), "Study/Time steps": "1/80, 1/160",
                "Time/End": 0.5, "Solver/Tolerance": 1e-11}, ranks=ranks).study
    assert [row["order_step_final_l2"] for row in rows[1::2]] == pytest.approx(list(orders.values()), abs=0.12)


@pytest.mark.parametrize("shape, more", [("disk", {}), ("ball", DEPTH), ("annulus", AXIAL), ("disk", AXIAL)])
def test_curved_shapes_keep_the_order(run, shape, more):
    fine = run({"Mesh/Shape": shape, "Mesh/Element degree": 2, **DIFFUSIVITY, **TENSOR, **more,
                "Bulk/Capacity": "1 + u^2", **manufactured("1 + (1 + t)*sin(x + y - z)/2"),
                "Time/Scheme": "monolithic-bdf2", "Time/Step": 0.002, "Time/End": 0.004,
                "Study/Refinements": "1, 2" if shape == "ball" else "2, 3"}, ranks=2).study[-1]
    assert fine["order_h_final_l2"] > 2.8


@pytest.mark.exhaustive
def test_species_whose_coefficients_read_each_other_keep_the_order(run):
    fine = run({**two_rooms(run.directory, "quadrilaterals"), "Exact solution/Derive sources": "true",
                **species("a", Capacity="1 + a", Diffusivity="b", Diffusivity_xy="a/10",
                          Exact_solution="2 + t*sin(x*y)"),
                **species("b", Diffusivity="a*b", Decay="a", Exact_solution="1 + (1 + t)*cos(x + y)/4"),
                **species("m", Domain="surface", Boundaries="wall", Capacity="m", Diffusivity="a*m",
                          Exact_solution="2 + t*sin(3*y)"),
                "Mesh/Element degree": 2, "Time/Scheme": "monolithic-bdf4", "Time/Step": 0.025, "Time/End": 0.1,
                "Study/Refinements": "2, 3"}, ranks=3).study[-1]
    assert [fine[f"order_h_{name}_final_l2"] for name in "abm"] == pytest.approx([3, 3, 3], abs=0.2)
