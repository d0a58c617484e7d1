"""Periodic sides, named in Mesh/Periodic or linked in a Gmsh file."""
import math

import pytest

from harness import mesh, order
from mesh_tools import ONE_STEP, refusal, run_gmsh

OCC = 'SetFactory("OpenCASCADE"); '
STRIP = OCC + """Rectangle(1) = {0, 0, 0, 1, 1}; Periodic Curve{2} = {4} Translate{1, 0, 0}; Mesh.MeshSizeMax = 0.1;
    Physical Surface("body") = {1}; Physical Curve("west") = {4}; Physical Curve("east") = {2};
    Physical Curve("south") = {1}; Physical Curve("north") = {3};"""
TORUS = {"Mesh/Periodic": "left, right; bottom, top"}
K = 2 * math.pi


def last(result):
    return result.statistics[-1]


@pytest.mark.parametrize("cells, storage, ranks", [
    (mesh("box", 2, degree=3), "matrix-free", 3), (mesh("box", 2, degree=3), "assembled", 2),
    (mesh("box", 1, size=0.25, degree=2), "auto", 2), (mesh("box", 5), "auto", 1)],
    ids=["matrix-free", "assembled", "tetrahedra", "trilinear"])
def test_a_coating_on_a_periodic_slab_is_periodic_too(run, cells, storage, ranks):
    """The steady state is a wave times cosh(k z), with k = 2π √2."""
    k = K * math.sqrt(2)
    result = run({**cells, **TORUS, "Solver/Operator": storage, "Surface/Boundaries": "front", "Time/Step": None,
                  "Surface/Source": "sin(2*pi*(x + y))", "Time/Scheme": "steady",
                  "Output/Probes": "0, 0.25, 1; 1, 0.25, 1; 0.25, 1, 1"}, ranks=ranks)
    probes = [last(result)[f"probe_{i}"] for i in (1, 2, 3)]
    assert probes == pytest.approx([1 / (k * k + k * math.tanh(k))] * 3, rel=0.02)
    assert probes[0] == pytest.approx(probes[1], abs=1e-12)


@pytest.mark.parametrize("scheme, ranks", [("lie", 2), ("monolithic-bdf2", 3)])
def test_derived_sources_show_the_full_order(run, scheme, ranks):
    def error(refinements):
        return run({**mesh("rectangle", refinements, degree=2), "Mesh/Periodic": "left, right", "Time/Scheme": scheme,
                    "Exact solution/Expression": "sin(2*pi*x + 1)*exp(y)", "Exact solution/Derive sources": "true",
                    "Time/End": 0.05}, ranks=ranks, output=f"out{refinements}").summary["errors"]["final_l2"]
    assert order(error(3), error(4)) == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("options", ["", "-bin", "-format msh2", "-bin -format msh2", "-order 2"])
def test_the_links_of_a_gmsh_file_need_no_key(run, options):
    """Between insulated sides the sine would keep a part that decays four times as slowly."""
    problem = {"Mesh/File": run_gmsh(run.directory, STRIP, *options.split()), "Mesh/Scale": 2, "Mesh/Element degree": 2,
               "Surface/Boundaries": "none", "Bulk/Initial value": "sin(pi*x)", "Time/Step": "auto", "Time/End": 0.2}
    result = run(problem, ranks=2)
    assert last(result)["max"] == pytest.approx(math.exp(-0.2 * math.pi**2), rel=2e-3) and result.warnings == ""
    assert last(run({**problem, "Mesh/Periodic": "none"}, output="apart"))["max"] > 0.5


def test_a_sector_is_linked_by_a_rotation(run):
    """r⁴ sin 4θ is harmonic, and has a flux through the cuts."""
    file = run_gmsh(run.directory, """Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {0, 1, 0};
        Line(1) = {1, 2}; Circle(2) = {2, 1, 3}; Line(3) = {1, 3}; Curve Loop(1) = {1, 2, -3}; Plane Surface(1) = {1};
        Periodic Curve{3} = {1} Rotate{{0, 0, 1}, {0, 0, 0}, Pi/2}; Mesh.MeshSizeMax = 0.1;
        Physical Surface(1) = {1}; Physical Curve("arc") = {2};""")
    wave = "4*x*y*(x^2 - y^2)"
    result = run({"Mesh/File": file, "Mesh/Refinements": 1, "Mesh/Element degree": 2, "Surface/Boundaries": "none",
                  "Boundary arc/Value": wave, "Exact solution/Expression": wave, "Time/Scheme": "steady",
                  "Time/Step": None}, ranks=3)
    assert result.summary["errors"]["final_l2"] < 3e-5


@pytest.mark.parametrize("cells", [mesh("rectangle", 3), mesh("rectangle", size=0.2, degree=2)], ids=["Q1", "P2"])
def test_data_that_jump_at_the_seam_put_in_their_amount(run, cells):
    result = run({**cells, **TORUS, **ONE_STEP, "Bulk/Initial value": "x", "Bulk/Source": "3*y^2"}, ranks=2)
    assert result.column("total_mass") == pytest.approx([0.5, 0.51], rel=1e-6)


def test_species_in_two_materials_meet_their_own_images(run):
    """A layer in the middle cuts the outer material in two, which the seam joins again."""
    file = run_gmsh(run.directory, OCC + """Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {0.4, 0, 0, 0.2, 1};
        Coherence; e = 1e-3; Periodic Curve{Curve In BoundingBox{1 - e, -e, -e, 2, 2, e}} =
        {Curve In BoundingBox{-e, -e, -e, e, 2, e}} Translate{1, 0, 0}; Mesh.MeshSizeMax = 0.1;
        Physical Surface("layer") = {2}; Physical Surface("outer") = {3, 4};""")
    result = run({"Mesh/File": file, "Species a/Materials": "outer", "Species a/Initial value": "x < 0.5",
                  "Time/Step": "auto", "Time/End": 5}, ranks=2)
    assert [last(result)["a_min"], last(result)["a_max"]] == pytest.approx([0.5, 0.5], abs=1e-4)


def test_a_run_resumes_on_other_ranks(run):
    problem = {**mesh("box", 2, degree=2), **TORUS, "Bulk/Initial value": "random", "Time/Scheme": "split-bdf2",
               "Checkpoint/Every steps": 2}
    whole = run({**problem, "Time/End": 0.08}, output="whole")
    run({**problem, "Time/End": 0.04}, ranks=3)
    resumed = run({**problem, "Time/End": 0.08}, "--resume", ranks=2)
    assert last(resumed)["max"] == pytest.approx(last(whole)["max"], abs=1e-8)


@pytest.mark.every_case
@pytest.mark.parametrize("settings, words", [
    ({"Boundary west/Value": 0}, ["'west'", "periodic", "Mesh/Periodic = none"]),
    ({"Surface/Boundaries": "east"}, ["'east'", "Mesh/Periodic = none"]),
    ({"Mesh/Periodic": "west, north"}, ["Mesh/Periodic", "'west' and 'north' cannot be linked"]),
    ({"Mesh/Periodic": "west, west"}, ["linked twice"]),
    ({"Mesh/Periodic": "west, east; east, west"}, ["linked twice"]),
    ({"Mesh/Periodic": "west, eats"}, ["'eats'", "east (3)"]),
    ({"Mesh/Periodic": "west, east, south, north"}, ["semicolon"]),
    ({"Mesh/Symmetry": "axial"}, ["axis of symmetry"])])
def test_what_cannot_be_periodic_is_refused(run, settings, words):
    error = refusal(run, run_gmsh(run.directory, STRIP), settings)
    assert all(word in error for word in words), error


def test_a_link_that_only_copies_a_mesh_is_refused(run):
    file = run_gmsh(run.directory, OCC + """Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {2, 0, 0, 1, 1};
        Periodic Curve{5} = {1} Translate{2, 0, 0};""")
    error = refusal(run, file)
    assert "do not face each other" in error and "Mesh/Periodic = none" in error
