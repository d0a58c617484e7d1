"""The examples, and the checks on the source."""
import math
import shutil
import subprocess

import pytest

from harness import ENVIRONMENT, EXHAUSTIVE, PROGRAM, ROOT, overrides

SMALL = {
    "allen_cahn_ball": {"Mesh/Refinements": 1},
    "coating": {"Mesh/Element degree": 1},
    "materials/board": {"Mesh/Refinements": 0},
    "materials/capsule": {"Mesh/Refinements": 3},
    "oscillating_source": {"Mesh/Refinements": 2},
    "refinement_study_3d": {"Study/Refinements": "0, 1"},
    "systems/min_rod": {"Mesh/Element degree": 1},
    "systems/polarisation": {"Mesh/Element degree": 1},
    "systems/turing_ball": {"Mesh/Refinements": 1, "Mesh/Element degree": 2},
    "wentzell": {"Mesh/Refinements": 2, "Time/End": 5},
}


def example(run, name):
    return run(ROOT / f"prm/{name}.prm", *overrides({**SMALL[name], "Output/Interval": 0}))


QUICK = ["coating", "duty_cycle", "gas_reservoir", "oscillating_source", "stirred_bath", "wentzell", "disk",
         "hydrogen_wall", "nucleus"]
SHOW_FAILURES = {"naive_splittings": "for comparison only", "strang": "could blow up",
                 "strang_comparisons": "for comparison only"}
EXAMPLES = [*sorted(ROOT.glob("prm/*.prm")), *sorted(ROOT.glob("prm/paper/*.prm")),
            *sorted(ROOT.glob("prm/systems/*.prm")), *sorted(ROOT.glob("prm/materials/*.prm"))]


@pytest.mark.every_case
@pytest.mark.parametrize("path", [path for path in EXAMPLES if EXHAUSTIVE or path.stem in QUICK],
                         ids=lambda path: path.stem)
def test_an_example_warns_only_if_it_is_there_to(run, path):
    warnings = run(path, "--set", "Output/Interval=0").warnings
    assert SHOW_FAILURES[path.stem] in warnings if path.stem in SHOW_FAILURES else warnings == ""


def test_allen_cahn_separates_into_phases(run):
    last = example(run, "allen_cahn_ball").statistics[-1]
    assert -1.3 < last["min"] < -0.8 and 0.8 < last["max"] < 1.3


def test_the_coating_warms_the_ceramic(run):
    coated = example(run, "coating").statistics[-1]
    bare = run(ROOT / "prm/coating.prm", *overrides({
        **SMALL["coating"], "Surface/Diffusivity": 0})).statistics[-1]
    assert 493 > coated["probe_1"] > bare["probe_1"] + 10 > 293
    assert coated["probe_1"] > coated["probe_2"]


def test_the_board_receives_its_logged_load_and_the_plane_cools_it(run):
    rows = [line.split(",") for line in (ROOT / "prm/materials/board_load.csv").read_text().splitlines()[3:]]
    energy = sum((float(b[0]) - float(a[0])) * (float(a[2]) + float(b[2])) / 2 for a, b in zip(rows, rows[1:]))
    last = example(run, "materials/board").statistics[-1]
    assert last["gain_chip"] == pytest.approx(energy, rel=1e-3)
    bare = run(ROOT / "prm/materials/board.prm", *overrides({
        **SMALL["materials/board"], "Surface/Diffusivity": 0, "Time/Step": 1})).statistics[-1]
    assert bare["probe_1"] > last["probe_1"] + 50


@pytest.mark.exhaustive
def test_the_capsule_waits_at_its_melting_point_and_takes_up_the_latent_heat(run):
    rows = example(run, "materials/capsule").statistics
    assert all(41 < row["probe_1"] < 45 for row in rows if 400 < row["time"] < 900)
    volume, area, last = 4e-6 * math.pi / 3, 4e-4 * math.pi, rows[-1]
    assert last["surface_gain"] == pytest.approx(
        volume * (1.7e8 + 1.7e6 * (last["bulk_mean"] - 20)) + 240 * area * (last["surface_mean"] - 20), rel=1e-2)


def test_the_oscillating_source_stays_near_the_boundary(run):
    steps = example(run, "oscillating_source").statistics[-50:]
    swings = [max(step[probe] for step in steps) - min(step[probe] for step in steps)
              for probe in ("probe_1", "probe_2", "probe_3")]
    assert swings[1] / swings[0] == pytest.approx(0.30, abs=0.05)  # exp(-0.1 √(ω/2)) / √0.9
    assert swings[2] < 0.06 * swings[0]


def test_the_wentzell_example_decays_at_the_slowest_rate(run):
    steps = example(run, "wentzell").statistics
    before, after = (steps[i]["probe_1"] - steps[i]["probe_2"] for i in (-2, -1))
    assert (before / after - 1) / steps[1]["time"] == pytest.approx(0.7945, rel=0.03)


def test_the_turing_example_forms_spots(run):
    first, *_, last = example(run, "systems/turing_ball").statistics
    assert first["activator_max"] <= 1.1 and last["activator_max"] > 3 and last["activator_min"] < 0.3


@pytest.mark.exhaustive
def test_the_cell_stays_polarised_after_its_stimulus(run):
    rows = example(run, "systems/polarisation").statistics
    assert rows[-1]["polarity"] == pytest.approx(rows[-2]["polarity"], rel=1e-2) and rows[-1]["polarity"] > 0.1


@pytest.mark.exhaustive
def test_the_min_proteins_swing_in_about_40_seconds(run):
    rows = example(run, "systems/min_rod").statistics
    turns = [b["time"] for a, b in zip(rows, rows[1:]) if a["offset"] * b["offset"] < 0]
    assert turns[-1] - turns[-3] == pytest.approx(40, rel=0.1)


def test_the_refinement_study_converges(run):
    rows = example(run, "refinement_study_3d").study
    assert rows[1]["order_h_final_l2"] > 1.5 and rows[3]["order_h_final_l2"] > 2.5


@pytest.mark.parametrize("path", sorted(ROOT.glob("prm/*/*.prm")), ids=lambda path: path.stem)
def test_the_other_parameter_files_are_valid(path):
    subprocess.run([PROGRAM, path, "--print-parameters"], env=ENVIRONMENT, check=True, capture_output=True)


def test_an_upward_include_fails_the_layer_check(tmp_path):
    for folder in ("source", "include"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    assert subprocess.run([ROOT / ".ci/check-layers", tmp_path]).returncode == 0
    (tmp_path / "source/mesh/wrong.cc").write_text("#include <bulksurf/spaces/space.h>\n")
    assert subprocess.run([ROOT / ".ci/check-layers", tmp_path]).returncode == 1


@pytest.mark.parametrize("line", ["Epetra_Map map;", "dealii::TrilinosWrappers::MPI::Vector v;", "v.trilinos_vector()"])
def test_only_the_algebra_may_name_trilinos(tmp_path, line):
    for folder, status in (("algebra", 0), ("solvers", 1)):
        for top in ("source", "include/bulksurf"):
            (tmp_path / top / folder).mkdir(parents=True)
        (tmp_path / "source" / folder / "file.cc").write_text(line)
        assert subprocess.run([ROOT / ".ci/check-layers", tmp_path]).returncode == status
