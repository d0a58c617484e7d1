"""What bulksurf-plot draws, and along which axis."""
import runpy
import subprocess
import sys

import pytest

from harness import ROOT, manufactured, read_table
from systems import automatic, slab, species

SCRIPT = ROOT / "scripts/bulksurf-plot"
SMOOTH = {**manufactured("exp(-t)*sin(2*x + y)"), "Mesh/Refinements": 1, "Time/End": 0.1,
          "Time/Scheme": "monolithic-bdf3"}


def first_panel(path, axis=None, columns=(), times=()):
    return runpy.run_path(str(SCRIPT))["plot_file"](path, axis, columns, times).axes[0]


def curves(axes):
    return {line.get_label(): list(zip(*line.get_data())) for line in axes.get_lines() if line.get_label()[0] != "_"}


def test_a_study_over_degrees_has_the_degree_as_its_axis(run):
    result = run({**SMOOTH, "Study/Element degrees": "1, 2, 4"})
    axes = first_panel(result.directory / "study.csv")
    assert (axes.get_xlabel(), axes.get_xscale(), list(axes.get_xticks())) == ("element degree", "linear", [1, 2, 4])
    assert list(curves(axes).values()) == [[(row["degree"], row["bulk_l2"]) for row in result.study]]


def test_a_study_over_schemes_has_their_names_as_its_axis(run):
    result = run({**SMOOTH, "Study/Schemes": "lie, split-bdf2, monolithic-bdf1"})
    axes = first_panel(result.directory / "study.csv")
    assert [label.get_text() for label in axes.get_xticklabels()] == ["lie", "split-bdf2", "monolithic-bdf1"]
    assert list(curves(axes).values()) == [list(enumerate(row["bulk_l2"] for row in result.study))]


def test_meshes_and_degrees_give_a_curve_for_each_degree_on_any_axis(run):
    result = run({**SMOOTH, "Study/Element degrees": "1, 2", "Study/Refinements": "0, 1, 2", "Time/Step": "h/20"})
    for axis, column in ((None, "h"), ("bulk_dofs", "bulk_dofs"), ("seconds", "seconds")):
        assert curves(first_panel(result.directory / "study.csv", axis)) == {
            f"degree {degree}": [(row[column], row["bulk_l2"]) for row in result.study if row["degree"] == degree]
            for degree in (1, 2)}


def test_a_difference_from_another_scheme_is_in_no_curve_over_the_step(run):
    result = run({"Mesh/Refinements": 1, "Bulk/Source": "x^2 - u", "Study/Schemes": "lie, monolithic-bdf2",
                  "Study/Time steps": "0.1, 0.05, 0.025"})
    axes = first_panel(result.directory / "study.csv")
    assert [[step for step, _ in curve] for curve in curves(axes).values()] == [[0.05, 0.025]] * 2
    assert [label.get_text() for label in axes.get_xticklabels()] == ["0.05", "0.025"]
    with pytest.raises(ValueError, match="same mesh size"):
        first_panel(result.directory / "study.csv", "h")


def test_a_profile_is_drawn_over_the_distance_from_the_first_time_to_the_last(run):
    result = run({**slab(), **species("c", Initial_value="cos(pi*x)"), **automatic(0.1), "Output/Interval": 0.01,
                  "Output/Profile": "0, 0; 1, 0"})
    drawn = curves(first_panel(result.directory / "profile.csv"))
    assert list(drawn) == ["t = 0", "t = 0.02", "t = 0.04", "t = 0.06", "t = 0.08", "t = 0.1"]
    last = read_table(result.directory / "profile.csv")[-101:]
    assert drawn["t = 0.1"] == [(row["distance"], row["c"]) for row in last]
    assert list(curves(first_panel(result.directory / "profile.csv", times=[0.07, 0.012]))) == ["t = 0.01", "t = 0.07"]
    assert curves(first_panel(result.directory / "statistics.csv", columns=["c_max"])) == {
        "c_max": list(zip(result.column("time"), result.column("c_max")))}
    printed = subprocess.check_output([sys.executable, SCRIPT, result.directory], text=True)
    assert printed.split() == [str(result.directory / name) for name in ("statistics.png", "profile.png")]


def test_a_directory_gives_the_picture_of_its_study_or_run(run, tmp_path):
    result = run({**manufactured("exp(-t)*x*y"), "Study/Refinements": "1, 2", "Output/Probes": "0, 0",
                  "Study/Time steps": "0.1, 0.05"})
    assert len(read_table(result.directory / "study.csv")) == 4
    for source, picture in ((result.directory, "study.png"), (result.directory / "run-0001", "statistics.png")):
        subprocess.run([sys.executable, SCRIPT, source], check=True)
        assert (source / picture).read_bytes().startswith(b"\x89PNG")
    failed = subprocess.run([sys.executable, SCRIPT, tmp_path / "none"], capture_output=True)
    assert failed.returncode == 2 and b"Traceback" not in failed.stderr


@pytest.mark.parametrize("settings, labels", [
    ({"Time/Step": "auto"}, ["step_size", "order"]), ({"Study/Tolerances": "1e-2, 1e-3, 1e-4"}, ["tolerance"]),
    ({"Time/Step": "auto", "Study/Refinements": "0, 1, 2"}, ["mesh size h"]),
    ({"Time/Scheme": "steady"}, ["bulk_mean"]),
    ({"Time/Scheme": "steady", "Study/Refinements": "0, 1, 2"}, ["mesh size h"])], ids=str)
def test_plots_of_automatic_steps_and_steady_states(run, tmp_path, settings, labels):
    result = run({"Bulk/Source": "x^2 - u", **settings})
    subprocess.run([sys.executable, SCRIPT, result.directory, "-o", tmp_path / "plot.svg"], check=True)
    assert all(f"<!-- {label} -->" in (tmp_path / "plot.svg").read_text() for label in labels)
