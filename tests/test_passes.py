"""A run of several passes that stops, is killed, or meets a limit."""
import json
import resource
import signal
import subprocess

import pytest

from harness import ENVIRONMENT
from test_accuracy import CELLS, DEFAULTS, UPTAKE, UPTAKE_FLOW
from test_restart import AT_ONCE, assert_readable, interrupt

FLASH = {**DEFAULTS, "Bulk/Diffusivity": 1e-3, "Boundary outer/Type": "flux", "Boundary outer/Value": "x > 0.8",
         "Time/End": 1, "Output/Probes": "1, 0", "Output/Interval": 0.25}


def sizes(result):
    return [one["unknowns"] for one in result.summary["passes"]]


def assert_alike(result, unbroken):
    assert result.summary["status"] == "finished"
    assert result.column("step") == list(range(len(result.statistics)))
    for name, estimate in unbroken.summary["estimates"].items():
        assert result.statistics[-1][name] == pytest.approx(unbroken.statistics[-1][name], abs=estimate + 1e-9), name
    assert_readable(result.directory)


def pass_of_checkpoint(directory):
    """Counted from 1; 0 without any."""
    try:
        data = max(directory.glob("checkpoint/*.chk")).read_bytes()
    except (ValueError, FileNotFoundError):
        return 0
    header = json.loads(data[24:24 + int.from_bytes(data[16:24], "little")])
    return len(header["record"]["plan"]["records"]) + 1


@pytest.mark.every_case
@pytest.mark.parametrize("cells, number", [("simplex", signal.SIGKILL), ("hypercube", signal.SIGUSR1)])
def test_a_run_resumes_in_its_pass_on_other_ranks(run, cells, number):
    problem = {**FLASH, **CELLS[cells], "Checkpoint/Every steps": 5}
    unbroken = run(problem, output="unbroken")
    out = run.directory / "out"
    interrupt(run, run.command(problem, ranks=2), lambda: pass_of_checkpoint(out) >= 3, number)
    reached = pass_of_checkpoint(out)
    result = run(problem, "--resume", ranks=3)
    assert f"in pass {reached}" in result.out and "Pass 2" not in result.out
    assert_alike(result, unbroken)


def test_each_job_of_a_steady_run_gets_one_pass_further(run):
    unbroken = run(UPTAKE, output="unbroken")
    for job, _ in enumerate(sizes(unbroken)):
        result = run(UPTAKE, "--resume", *AT_ONCE, ranks=1 + job % 2)
        assert len(sizes(result)) == job + 1
    assert result.summary["status"] == "finished"
    assert result.statistics[-1]["flow_outer"] == pytest.approx(UPTAKE_FLOW, rel=1e-2)


def test_a_finished_run_that_is_resumed_keeps_its_result(run):
    first = run(FLASH, "--resume")
    rows, estimates = first.statistics, first.summary["estimates"]
    again = run(FLASH, "--resume", ranks=2)
    assert again.statistics == rows and again.summary["estimates"] == pytest.approx(estimates)


def test_a_later_end_gets_its_accuracy_too(run):
    run(FLASH, "--resume")
    result, unbroken = run({**FLASH, "Time/End": 2}, "--resume"), run({**FLASH, "Time/End": 2}, output="unbroken")
    assert result.statistics[-1]["time"] == 2 and result.summary["passes"][-1]["worst_estimate"] <= 0.01
    assert result.statistics[-1]["max"] == pytest.approx(unbroken.statistics[-1]["max"], rel=1e-2)


def test_a_run_that_goes_on_with_other_data_has_no_estimates(run):
    run(FLASH, "--resume")
    result = run({**FLASH, "Time/End": 2, "Boundary outer/Value": 0}, "--resume")
    assert "resumed with other data" in result.warnings and not result.summary["estimates"]
    assert result.statistics[-1]["flow_outer"] == 0 and result.statistics[1]["flow_outer"] > 0


def test_a_limit_keeps_the_files_and_names_what_has_not_settled(run):
    result = run({**UPTAKE, "Accuracy": 1e-5, "Mesh/Most unknowns": 10000}, status=1)
    assert "Mesh/Most unknowns" in result.err and "flow_outer" in result.err
    assert result.summary["status"] == "failed" and max(sizes(result)) <= 10000
    assert abs(result.statistics[-1]["flow_outer"] - UPTAKE_FLOW) < 3 * result.summary["estimates"]["flow_outer"]


def test_a_second_pass_that_cannot_fit_is_refused_before_the_first(run):
    def restrict():
        resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
    command = run.command({**UPTAKE, "Accuracy": 1e-2, "Mesh/Shape": "ball", "Mesh/Refinements": 5})
    process = subprocess.run(command, cwd=run.directory, env=ENVIRONMENT, capture_output=True, text=True,
                             preexec_fn=restrict)
    assert process.returncode == 2 and "takes a second pass" in process.stderr and "GB of memory" in process.stderr
    assert not (run.directory / "out").exists()


@pytest.mark.parametrize("value", ["0", "1%", "0,01", "on"])
def test_an_accuracy_that_is_none_is_refused(run, value):
    assert "Accuracy" in run({**UPTAKE, "Accuracy": value}, status=2).err
