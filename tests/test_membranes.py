"""Convergence and independence of the ranks, for a nonlinear system with an inner membrane."""
import math

import pytest

from harness import listed
from mesh_tools import run_gmsh
from systems import automatic, cell_with_nucleus, membrane_system, reaction, species, two_rooms
from test_output import read_series

# Linear in t, so that the error is that of the mesh; and of low degree in space, so that it is that of the steps.
WAVY = membrane_system("2 + (1 + t)*sin(2*x + y - z)/2", "1 + t*cos(x*y + z)", "1 + (1 - t)*sin(2*y + z)/2", "1 + t")
FLAT = membrane_system("2 + x*sin(3*t)", "1 + x*exp(-t)", "1 + cos(2*t)/2", "2 + sin(t)")


@pytest.mark.parametrize("cells, degree, refinements", [
    ("triangles", 1, (2, 3)), ("triangles", 2, (2, 3)), ("quadrilaterals", 1, (2, 3)), ("quadrilaterals", 2, (1, 2)),
    ("quadrilaterals", 4, (1, 2)), ("tetrahedra", 1, (2, 3)), ("tetrahedra", 2, (1, 2)), ("hexahedra", 1, (1, 2)),
    ("hexahedra", 3, (0, 1))])
def test_the_order_in_h_is_one_more_than_the_degree(run, cells, degree, refinements):
    fine = run({**two_rooms(run.directory, cells), **WAVY, "Mesh/Element degree": degree, "Time/Step": 0.25,
                "Time/End": 0.5, "Solver/Tolerance": 1e-12, "Study/Refinements": listed(refinements)},
               ranks=2).study[-1]
    for name in "abm":
        assert fine[f"order_h_{name}_final_l2"] == pytest.approx(degree + 1, abs=0.25)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_the_order_in_time_is_that_of_the_scheme(run, order):
    fine = run({**two_rooms(run.directory, "quadrilaterals"), **FLAT, "Mesh/Element degree": 2,
                "Time/Scheme": f"monolithic-bdf{order}", "Study/Time steps": "1/80, 1/160",
                "Solver/Tolerance": 1e-11}).study[-1]
    for name in "abmv":
        assert fine[f"order_step_{name}_final_l2"] == pytest.approx(order, abs=0.1)


def assert_alike(rows, reference, share):
    assert len(rows) == len(reference)
    for name in reference[0].keys() - {"bulk_cg", "newton"}:
        assert [row[name] for row in rows] == pytest.approx([row[name] for row in reference], rel=share, abs=share)


@pytest.mark.exhaustive
@pytest.mark.parametrize("cells, degree", [
    ("hexahedra", 3), ("triangles", 2), ("quadrilaterals", 3), ("tetrahedra", 1)])
def test_any_number_of_ranks_gives_the_same(run, cells, degree):
    problem = {**two_rooms(run.directory, cells), **WAVY, "Mesh/Element degree": degree, "Time/End": 0.03,
               "Time/Scheme": "monolithic-bdf2", "Solver/Tolerance": 1e-11, "Quantity held/Integral": "m*y*b",
               "Output/Probes": "0.5, 0.3" + ", 0.6" * cells.endswith("hedra")}
    alone = run(problem).statistics
    for ranks in (2, 3, 5):
        assert_alike(run(problem, ranks=ranks).statistics, alone, 1e-9)


def test_the_two_sides_of_a_membrane_may_lie_on_different_ranks(run):
    geometry = """Point(1) = {0, 0, 0}; left[] = Extrude{0, 1, 0}{Point{1}; Layers{1};};
        side[] = Extrude{0, 0, 1}{Curve{left[1]}; Layers{1}; Recombine;};
        west[] = Extrude{0.5, 0, 0}{Surface{side[1]}; Layers{1}; Recombine;};
        east[] = Extrude{0.5, 0, 0}{Surface{west[0]}; Layers{1}; Recombine;};
        Physical Volume("west") = {west[1]}; Physical Volume("east") = {east[1]};
        Physical Surface("left") = {side[1]}; Physical Surface("wall") = {west[0]};
        Physical Surface("right") = {east[0]};"""
    problem = {"Mesh/File": run_gmsh(run.directory, geometry), **WAVY, "Mesh/Refinements": 1,
               "Mesh/Element degree": 2, "Time/End": 0.03, "Solver/Tolerance": 1e-11, "Output/Interval": 1}
    alone, apart = run(problem, output="alone"), run(problem, ranks=2)
    assert_alike(apart.statistics, alone.statistics, 1e-9)
    _, grid = next(read_series(apart.directory / "bulk.pvd"))
    materials = [grid.GetCellData().GetArray("material").GetValue(cell) for cell in range(16)]
    assert len(set(materials[:8])) == len(set(materials[8:])) == 1 and len(set(materials)) == 2  # rank by rank


@pytest.mark.exhaustive
def test_a_closed_curved_membrane_has_its_area_and_its_modes(run):
    """On a sphere of radius r, z decays at the rate 2/r²."""
    last = run({**cell_with_nucleus(run.directory, True), "Mesh/Refinements": 1, **automatic(0.1, 1e-5),
                **species("m", Domain="surface", Boundaries="envelope", Initial_value="1 + z"),
                "Quantity tilt/Integral": "m*z"}, ranks=3).statistics[-1]
    assert last["m_total"] == pytest.approx(math.pi, rel=5e-3)
    assert last["tilt"] == pytest.approx(math.pi / 12 * math.exp(-0.8), rel=0.02)


def test_hexahedra_of_any_orientation_carry_high_degrees_in_a_compartment(run):
    geometry = '''SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 0.5, 1, 1}; Box(2) = {0.5, 0, 0, 0.5, 1, 1}; Coherence;
        Physical Volume("west") = {1}; Physical Volume("east") = {2}; Mesh.MeshSizeMin = 2;
        Physical Surface("wall") = Surface In BoundingBox{0.4, -1, -1, 0.6, 2, 2}; Mesh.SubdivisionAlgorithm = 2;'''
    errors = run({"Mesh/File": run_gmsh(run.directory, geometry), "Mesh/Element degree": 3, "Time/End": 0.01,
                  **species("a", Materials="west", Exact_solution="(1 + t)*(x + 2*y - z)"),
                  **species("m", Domain="surface", Boundaries="wall", Exact_solution="t + y - 3*z"),
                  **reaction("stick", "a -> m", "a - m"), "Exact solution/Derive sources": "true",
                  "Solver/Tolerance": 1e-12}, ranks=3).summary["errors"]
    assert max(errors["a_final_l2"], errors["m_final_l2"]) < 1e-9


@pytest.mark.parametrize("cells", ["triangles", "quadrilaterals", "tetrahedra", "hexahedra"])
def test_a_surface_species_spreads_over_sheets_that_meet(run, cells):
    problem = {**two_rooms(run.directory, cells), "Mesh/Element degree": 2, "Time/Scheme": "steady",
               **species("m", Domain="surface", Boundaries="wall, floor", Decay="if(y > 0, 1, 0)",
                         Source="if(y > 0, 0, 1)"), "Mesh/Refinements": 1}
    for ranks in (1, 3):
        last, = run(problem, ranks=ranks).statistics
        at_joint = 1 / math.tanh(1)  # the wall takes all that the floor makes
        assert (last["m_min"], last["m_max"]) == pytest.approx((at_joint / math.cosh(1), at_joint + 0.125), rel=1e-4)


def test_a_sheet_within_one_material_feeds_both_its_sides(run):
    geometry = '''SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 0.5, 1}; Rectangle(2) = {0.5, 0, 0, 0.5, 1};
        Coherence; Physical Surface(1) = {1, 2}; Physical Curve("sheet") = {2}; Physical Curve("ends") = {4, 6};
        Mesh.MeshSizeMax = 0.3; Mesh.RecombineAll = 1; Mesh.SubdivisionAlgorithm = 1;'''
    last, = run({"Mesh/File": run_gmsh(run.directory, geometry), "Mesh/Refinements": 1, "Time/Scheme": "steady",
                 "Boundary ends/Value": 0, "Surface/Boundaries": "none",
                 **reaction("heat", "0 -> u", 4, Boundaries="sheet")}, ranks=3).statistics
    assert (last["max"], last["flow_ends"]) == pytest.approx((1, -4), rel=1e-7)
