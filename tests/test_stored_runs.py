"""A stored run goes on as it was begun, whatever the defaults and refusals have become."""
import shutil

import pytest

from harness import ROOT, overrides, read_table
from test_names import square

DATA = ROOT / "tests/data"
ONE_MORE_STEP = ["--resume", "--set", "Checkpoint/Wall time limit=1e-6"]


def resume(run, name, ranks=2):
    """In two jobs, so that the second reads what this release has stored of the earlier one's run."""
    shutil.copytree(DATA / name, run.directory / "out")
    assert run(DATA / f"{name}.prm", *ONE_MORE_STEP).summary["status"] == "stopped"
    return run(DATA / f"{name}.prm", "--resume", ranks=ranks)


@pytest.mark.every_case
@pytest.mark.parametrize("name, scheme", [
    ("format-1/defaults", "lie"), ("checkpoint-2/defaults", "lie"), ("checkpoint-2/late_sink", "monolithic-bdf1"),
    ("checkpoint-2/doubtful", "monolithic-bdf1")])
def test_a_run_of_release_1_ends_as_it_did_there(run, name, scheme):
    result = resume(run, name)
    last, = read_table(DATA / f"{name}.csv")
    assert result.summary["scheme"] == scheme and result.summary["step"] == pytest.approx(0.01)
    for key in ("step", "time", "bulk_mean", "surface_mean", "total_mass", "min", "max"):
        assert result.statistics[-1][key] == pytest.approx(last[key], rel=1e-6, abs=1e-9)
    assert "insulated or coated" not in result.warnings and "changed since" not in result.out


@pytest.mark.every_case
@pytest.mark.parametrize("name, upgrade", [("format-1/defaults", {"Solver/Sources": "nodal"}),
                                           ("checkpoint-2/defaults", {})])
def test_the_upgrade_steps_give_the_digits_of_release_1(run, name, upgrade):
    assert "Surface" in run(DATA / f"{name}.prm", status=2).err
    result = run(DATA / f"{name}.prm", *overrides({"Surface/Boundaries": "", "Time/Scheme": "lie", **upgrade}))
    last, = read_table(DATA / f"{name}.csv")
    for key in ("step", "bulk_mean", "surface_mean", "total_mass", "min", "max"):
        assert result.statistics[-1][key] == pytest.approx(last[key], rel=1e-7)


def test_the_later_runs_of_a_study_keep_its_steps_and_scheme(run):
    rows = resume(run, "format-2/defaults").study
    assert [(row["scheme"], row["steps"]) for row in rows] == [("lie", 5)] * 3


def test_a_checkpoint_of_format_3_still_opens(run):
    result = resume(run, "checkpoint-3/thermostat")
    unbroken = run(DATA / "checkpoint-3/thermostat.prm", output="unbroken")
    assert "from the checkpoint at step 151" in result.out
    for key in ("time", "bulk_mean", "gain_left"):
        assert result.statistics[-1][key] == pytest.approx(unbroken.statistics[-1][key], rel=1e-3)


@pytest.mark.every_case
@pytest.mark.parametrize("name, place", [("triangles", "from the checkpoint at step"), ("steady", "in pass 3")])
def test_a_checkpoint_of_format_4_goes_on_in_its_pass(run, name, place):
    shutil.copytree(DATA / "checkpoint-4" / name, run.directory / "out")
    result = run(DATA / f"checkpoint-4/{name}.prm", "--resume", ranks=2)
    unbroken = run(DATA / f"checkpoint-4/{name}.prm", output="unbroken")
    assert "in pass 3" in result.out and place in result.out and "Pass 2" not in result.out
    for key in ("bulk_mean", "max"):
        assert result.statistics[-1][key] == pytest.approx(
            unbroken.statistics[-1][key], abs=result.summary["estimates"][key] + unbroken.summary["estimates"][key])


def test_a_checkpoint_of_format_5_goes_on_with_the_mesh_of_its_time(run):
    """The wave is 1/(1 + exp((x - 20 - t/2)/√2))."""
    shutil.copytree(DATA / "checkpoint-5/wave", run.directory / "out")
    result = run(DATA / "checkpoint-5/wave.prm", "--resume", ranks=2)
    assert "from the checkpoint at step" in result.out and "Pass 1" not in result.out
    assert result.summary["mesh_changes"] > 5
    assert result.statistics[-1]["c_mean"] == pytest.approx(0.8, abs=result.summary["estimates"]["c_mean"])


def test_a_run_of_this_release_is_judged_anew(run):
    problem = {**square(run.directory / "a.msh"), "Time/End": 0.1}
    run(problem, *ONE_MORE_STEP)
    assert "uses z" in run({**problem, "Bulk/Source": "z"}, "--resume", status=2).err


@pytest.mark.every_case
@pytest.mark.parametrize("old, new, words", [("1 1 2 1 1 1 2", "1 1 2 1 1 2 3", "part low (1)"),
                                             ("3 3 2 3 3", "3 3 2 4 4", "material body (3)")])
def test_a_mesh_whose_groups_have_changed_is_refused(run, old, new, words):
    path = run.directory / "a.msh"
    problem = {**square(path), "Time/End": 0.1, "Boundary low/Value": 1}
    run(problem, *ONE_MORE_STEP)
    path.write_text(path.read_text().replace(old, new))
    error = run(problem, "--resume", status=2, ranks=2).err
    assert "groups of the mesh have changed" in error
    assert words in error or "part (0)" in error
