"""Bad input and failing runs end with one message and the right status, and lose nothing."""
import os
import re
import subprocess

import pytest

from harness import ENVIRONMENT, MPIEXEC, PROGRAM, ROOT, mesh
from test_output import read_series

SMALL = {**mesh("disk", 2), "Time/End": 0.1, "Bulk/Initial value": "x"}
COATING = {"Mesh/File": ROOT / "prm/coating.msh", "Mesh/Shape": "file", "Mesh/Refinements": 0}


@pytest.mark.parametrize("settings, words", [
    ({"Time/Stpe": 1, "Bulk/Source": "sin(x"}, ["input.prm:", "'Stpe'", "'Step'", "Bulk/Source"]),
    ({"Bulk/Diffusivity": "x + 0.9"}, ["Bulk/Diffusivity", "positive", "at (-0.9"]),
    ({"Surface/Diffusivity": "-y"}, ["Surface/Diffusivity", "not negative", "at ("]),
    ({"Bulk/Capacity": "x", "Mesh/Element degree": 3}, ["Bulk/Capacity", "at (-"]),
    ({"Bulk/Capacity": "y"}, ["Bulk/Capacity", "positive"]),
    ({"Bulk/Initial value": "log(x + 0.99)"}, ["Bulk/Initial value", "not finite", "(-1, "]),
    ({"Boundary outr/Value": 1}, ["'outr'", "outer (0)", "did you mean 'outer'"]),
    ({"Surface/Capacity": 0, "Time/Scheme": "lie"}, ["Surface/Capacity", "monolithic-bdf1"]),
    ({"Surface/Capacity": "x"}, ["Surface/Capacity", "not negative", "at (-"]),
    ({"Solver/Mass": "lumped", "Mesh/Element degree": 2}, ["Solver/Mass", "degree = 1"]),
    ({"Surface/Boundaries": "outer", "Boundary 0/Value": 1}, ["already have a condition"]),
    ({**COATING, "Bulk/Capacity": "if(material == stel, 1, 2)"}, ["'stel'", "did you mean 'steel'"]),
    ({**COATING, "Bulk/Capacity": "if(material == 77, 1, 2)"}, ["no cell has the material 77"]),
    ({**COATING, "Mesh/Level set": "x^2 + y^2 + z^2 - 100"}, ["Mesh/Level set", "no boundary face"]),
    ({**COATING, "Mesh/Element degree": 3}, ["Mesh/Element degree", "1 or 2"]),
    ({**COATING, "Mesh/File": "missing.msh"}, ["Mesh/File", "missing.msh", "No such file"]),
    ({"Output/Probes": "0, 0; 1.2, 0"}, ["probe 2", "outside"]),
    ({"Output/Probes": "0,5, 0"}, ["probe 1", "3 coordinates"]),
    ({"Time/Step": "1e-12*h"}, ["Time/Step", "limit"]),
    ({"Mesh/Refinements": 16}, ["Mesh/Refinements", "overflows"]),
    ({"Mesh/Cells": "simplex", "Mesh/Refinements": 0, "Mesh/Cell size": 1e-6}, ["Cell size", "overflows"]),
    ({"Mesh/Refinements": 13}, ["Mesh/Refinements", "GB of memory"]),
    ({"Study/Refinements": "1, 2, 16"}, ["Study/Refinements", "overflows"])], ids=str)
def test_bad_input_is_named_once_and_writes_nothing(run, settings, words):
    only_some_ranks_see_it = any("(" in word for word in words)
    result = run({**SMALL, **settings}, ranks=3 if only_some_ranks_see_it else 1, status=2)
    for word in words:
        assert word in result.err
    assert not result.directory.exists()


def test_command_line(run):
    def call(*arguments):
        return subprocess.run([PROGRAM, *arguments], env=ENVIRONMENT, capture_output=True, text=True)
    assert "--resume" in call("--help").stdout
    assert re.fullmatch(r"bulksurf \d+\.\d+\.\d+\n", call("--version").stdout)
    assert [call().returncode, call("--nonsense").returncode, call("missing.prm").returncode] == [2, 2, 2]
    (run.directory / "defaults.prm").write_text(call("--print-parameters").stdout)
    assert run("defaults.prm", "--set", "time/end = 0.02", "--set", "Surface/Source=1").summary["time"] == 0.02


@pytest.mark.parametrize("settings, words", [
    ({"Bulk/Source": "if(x > 0.9, sqrt(0.045 - t), 0)"}, ["step 5 ", "Bulk/Source", "not finite"]),
    ({"Surface/Source": "if(t > 0.045, 1e4*(1 + u^2), 0)"}, ["step 5 ", "Newton"]),
    ({"Solver/Maximum iterations": 1, "Bulk/Source": 1}, ["step 1 ", "does not converge"])], ids=str)
def test_a_failing_run_names_the_step_and_leaves_readable_output(run, settings, words):
    result = run({**SMALL, **settings, "Output/Interval": 0.01}, ranks=3, status=1)
    for word in words:
        assert word in result.err
    assert result.summary["status"] == "failed"
    frames = list(read_series(result.directory / "bulk.pvd"))
    assert len(frames) == len(result.statistics) == int(words[0].split()[1])
    assert frames[-1][1].GetNumberOfCells() == result.summary["cells"]


@pytest.mark.exhaustive
@pytest.mark.parametrize("victim", [
    "vtu/bulk-000006.1.vtu.partial",  # only rank 1 writes this one
    "vtu/bulk-000006.0.vtu.partial", "checkpoint/step-000000006.chk.partial"])
def test_a_full_disk_ends_all_ranks_and_the_run_can_be_resumed(run, tmp_path, victim):
    settings = {**SMALL, "Output/Interval": 0.01, "Checkpoint/Every steps": 2, "Output/Files per frame": 2}
    link = tmp_path / "out" / victim
    link.parent.mkdir(parents=True)
    link.symlink_to("/dev/full")
    assert "No space left on device" in run(settings, ranks=3, status=1).err
    link.unlink()
    resumed = run(settings, "--resume")
    assert "at step 4" in resumed.out
    assert [step["step"] for step in resumed.statistics] == list(range(11))


def test_a_directory_that_cannot_be_made_is_status_1(run, tmp_path):
    (tmp_path / "file").write_text("")
    assert "cannot create directory" in run(SMALL, ranks=2, output="file/out", status=1).err


@pytest.mark.exhaustive
def test_an_exception_on_one_rank_ends_all():
    unit_tests = os.path.join(os.path.dirname(PROGRAM), "tests", "unit_tests")
    process = subprocess.run([MPIEXEC, "-n", "3", unit_tests, "--throw-on-rank-1"], env=ENVIRONMENT,
                             capture_output=True, text=True, timeout=60)
    assert process.returncode == 1
    assert process.stderr.count("bulksurf: error") == 1 and "out of memory" in process.stderr


def test_files_of_others_are_left_alone(run, tmp_path):
    out = tmp_path / "out"
    mine = [out / "notes.txt", out / "vtu" / "mine.vtu", out / "checkpoint" / "mine.chk", out / "study.md",
            out / "run-0001" / "parameters.prm", out / "run-0001" / "summary.json"]
    for path in [*mine, out / "log.txt"]:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    assert "log.txt" in run(SMALL, status=2).err
    (out / "log.txt").unlink()

    run({**SMALL, "Output/Interval": 0.01, "Checkpoint/Every steps": 5})
    assert "and its checkpoints" in run(SMALL).out
    assert "study.md" in run({**SMALL, "Study/Refinements": 1}, status=2).err
    assert all(path.read_text() == "mine" for path in mine)
    assert not list(out.glob("*.pvd")) and not list(out.glob("vtu/bulk*"))
