"""Gmsh's ways of saving a mesh, mistakes in a model, and units."""
import math

import pytest

from mesh_tools import ONE_STEP, mesh_warnings, refusal, run_gmsh, summaries

OCC = 'SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = 0.7;'
BAR = OCC + '''Box(1) = {0, 0, 0, 3, 1, 0.5}; Box(2) = {3, 0, 0, 1, 1, 0.5}; Coherence;'''
NAMES = 'Physical Surface("lid", 1) = {6}; Physical Volume("long", 2) = {1}; Physical Volume("short", 1) = {2};'
FORMS = {"text": [], "binary": ["-bin"]}


@pytest.mark.exhaustive
def test_parametric_and_partitioned_files_give_the_same_mesh(run):
    ways = ["", "-save_parametric", "-save_parametric -format msh2", "-part 3", "-part 4 -part_ghosts",
            "-part 3 -save_all", "-part 2 -format msh2"]
    files = [run_gmsh(run.directory, BAR + NAMES, *way.split(), *options, name=f"{form}{i}.msh")
             for i, way in enumerate(ways) for form, options in FORMS.items()]
    found = summaries(run, files, {"Surface/Boundaries": "lid", "Bulk/Capacity": "if(material == short, 5, 1)"})
    for summary in found:
        assert [summary["volume"], summary["area"], summary["bulk_integral"]] == pytest.approx([2, 3, 4])
        assert summary["bulk_dofs"] == found[0]["bulk_dofs"] and not mesh_warnings(summary)


def test_partitions_keep_the_numbers_of_entities(run):
    summary, = summaries(run, [run_gmsh(run.directory, BAR, "-part", "3")],
                         {"Surface/Boundaries": "6", "Bulk/Capacity": "if(material == 2, 5, 1)"})
    assert [summary["area"], summary["bulk_integral"]] == pytest.approx([3, 4])


@pytest.mark.parametrize("model", [BAR, BAR + NAMES], ids=["plain", "named"])
def test_one_file_of_a_split_mesh_is_refused(run, model):
    run_gmsh(run.directory, model, "-part", "3", "-part_split")
    assert "one of the mesh's 3 partitions" in refusal(run, "model_2.msh")


@pytest.mark.parametrize("form", FORMS)
def test_a_file_that_has_lost_its_groups_is_refused(run, form):
    file = run_gmsh(run.directory, BAR + NAMES, "-save_all", "-format", "msh2", *FORMS[form])
    assert "-save_all" in refusal(run, file, {"Surface/Boundaries": "6"})


@pytest.mark.exhaustive
def test_doubtful_models_are_refused_and_sound_ones_not(run):
    bricks = "Transfinite Curve{:} = 3; Transfinite Surface{:}; Recombine Surface{:}; Transfinite Volume{:};"
    boxes = "Box(1) = {0, 0, 0, 1, 1, 1}; Box(2) = {%s, 0, 0, 1, 1, 1};"
    twist = "Rotate {{1, 2, 3}, {0, 0, 0}, 1} {Volume{:};} Translate {1000, 0, 0} {Volume{:};}"
    core = "Disk(1) = {0, 0, 0, 2}; Disk(2) = {0, 0, 0, 1}; BooleanDifference{Surface{1}; Delete;}{Surface{2};}"
    models = [
        (boxes % 1, "", "touch without sharing nodes"),
        (boxes % 1 + twist + bricks, "", "8 of the boundary's faces, 16.7 % of its area"),
        (core + "Rotate {{0, 0, 1}, {0, 0, 0}, 0.2} {Duplicata{Surface{2};}} Delete{Surface{2};}", "", "touch"),
        (boxes % 0.3, "", "overlap"),
        (boxes % 0 + bricks, "", "16 of their outermost cells"),
        ("Box(1) = {0, 0, 0, 2, 2, 2}; Box(2) = {1, 1, 1, 0.01, 0.01, 0.01};", "", "overlap"),
        (boxes % 1 + "Coherence;", "", None),
        (boxes % 1.001 + twist + bricks, "", None),
        ("Rectangle(1) = {0, 0, 0, 1, 1e-6};" + bricks, "", None),
        (boxes % 2 + "Physical Surface(1) = {5};", "", "3D model with 2 volumes"),
        (boxes % 2 + 'Physical Volume(1) = {1}; Physical Surface("far") = {8};', "", "(far) on no cell")]
    files = [run_gmsh(run.directory, OCC + geometry, *options.split(), name=f"{i}.msh")
             for i, (geometry, options, _) in enumerate(models)]
    for (geometry, _, cause), file in zip(models, files):
        assert cause in refusal(run, file) if cause else not mesh_warnings(summaries(run, [file])[0]), geometry
    allowed = {"Mesh/Touching bodies": "separate"}
    for (geometry, _, cause), summary in zip(models, summaries(run, files[:-2], allowed, ranks=2)):
        assert len(mesh_warnings(summary)) == (cause in ("overlap", "16 of their outermost cells")), geometry


@pytest.mark.parametrize("move, plane", [
    ("Translate {0, 0, 2.5}", "z = 2.5"), ("Rotate {{1, 0, 0}, {0, 4, 0}, Pi/2}", "y = 4"),
    ("Rotate {{1, 0, 0}, {0, 0, 0}, 1}", "through")])
def test_a_flat_mesh_is_told_its_plane(run, move, plane):
    file = run_gmsh(run.directory, OCC + "Disk(1) = {0, 0, 0, 1};" + move + "{Surface{1};}")
    assert "flat and lies in the plane " + plane in refusal(run, file)


@pytest.mark.exhaustive
def test_scale_applies_to_curved_cells_and_before_the_level_set(run):
    disk = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 40}; Mesh.MeshSizeMax = 12;'
    curved, straight = (run_gmsh(run.directory, disk, "-order", order, name=order + ".msh") for order in "21")
    scaled = {"Mesh/Scale": 0.0254, "Mesh/Element degree": 2}
    for file, shape in ((curved, ""), (straight, "x^2 + y^2 - 1.016^2")):
        summary, = summaries(run, [file], {**scaled, "Mesh/Level set": shape})
        assert summary["volume"] == pytest.approx(math.pi * 1.016**2, rel=1e-4)
    assert "after Mesh/Scale" in refusal(run, straight, {**scaled, "Mesh/Level set": "x^2 + y^2 - 1600"})
    assert "Mesh/Scale: must be" in refusal(run, straight, {"Mesh/Scale": 0})


def test_scale_leaves_a_shape_alone_and_says_so(run):
    result = run({**ONE_STEP, "Mesh/Shape": "rectangle", "Mesh/Refinements": 1, "Mesh/Scale": 3})
    assert "Scale has no effect" in result.out and result.summary["volume"] == pytest.approx(1)
