"""doc/job.sh under the SLURM that scripts/test-slurm starts."""
import re
import subprocess
import time
from pathlib import Path

import pytest

from harness import ENVIRONMENT, PROGRAM, ROOT, Result, mesh, overrides

ENDLESS = {**mesh("ball", 2), "Bulk/Source": "sin(t)", "Time/End": 1e5}
NO_SIGNAL = "--signal=CONT@1"


def slurm(*command, **options):
    environment = dict(ENVIRONMENT, PATH=f"{Path(PROGRAM).parent}:{ENVIRONMENT['PATH']}")
    return subprocess.check_output(list(map(str, command)), env=environment, text=True, **options)


def wait_for(condition, seconds=200):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


class Job:
    def __init__(self, run, source, *options, ranks=2, arguments=(), output="out"):
        path = run.write(source) if isinstance(source, dict) else source
        self.id = slurm("sbatch", "--parsable", "--nodes=1", f"--ntasks-per-node={ranks}", "--job-name=mine", *options,
                        ROOT / "doc/job.sh", path, output, *arguments, cwd=run.directory).strip()
        self.log = run.directory / f"slurm-{self.id}.out"
        self.result = Result(run.directory / output, subprocess.CompletedProcess([], None))

    def __getitem__(self, field):
        return re.search(rf" {field}=(\S*)", slurm("scontrol", "--oneliner", "show", "job", self.id))[1]

    @property
    def printed(self):
        return self.log.read_text() if self.log.exists() else ""

    def wait_until_running(self, starts):
        wait_for(lambda: len(re.findall(r"^(Solvers|Study) ", self.printed, re.MULTILINE)) >= starts)
        time.sleep(1)

    def wait_for_end(self):
        wait_for(lambda: self["JobState"] not in ("PENDING", "RUNNING", "COMPLETING"), 600)
        return self["JobState"]

    def cancel(self):
        slurm("scancel", self.id)
        assert self.wait_for_end() == "CANCELLED" and self.result.summary["status"] == "stopped"


@pytest.fixture(autouse=True)
def empty_queue():
    yield
    slurm("scancel", "--me")
    wait_for(lambda: slurm("squeue", "--noheader") == "")


def preempt(job):
    slurm("sbatch", "--partition=urgent", "--ntasks=3", "--output=/dev/null", "--wrap=true")


@pytest.mark.parametrize("options, interrupt, reason", [
    pytest.param(["--time=1", NO_SIGNAL], lambda job: None, "for the wall time limit", id="time limit"),
    pytest.param([NO_SIGNAL], lambda job: slurm("scontrol", "update", "job", job.id, "EndTime=now+1"), "on SIGTERM",
                 id="shortened time limit"),
    pytest.param(["--time=5", "--signal=USR1@240"], lambda job: None, "on SIGUSR1", id="signal before the limit"),
    pytest.param([], lambda job: slurm("scancel", "--signal=USR1", job.id), "on SIGUSR1", id="signal by hand"),
    pytest.param([], lambda job: slurm("scontrol", "requeue", job.id), "on SIGTERM", id="requeue"),
    *(pytest.param([f"--partition={name}"], preempt, "on SIGTERM", id=f"pre-emption with {name}")
      for name in ("requeue", "grace", "cancel"))])
def test_an_interrupted_job_goes_on_once_with_its_options(run, options, interrupt, reason):
    job = Job(run, ENDLESS, *options, arguments=["--set", "Output/Probes=0, 0, 0"])
    job.wait_until_running(1)
    interrupt(job)
    job.wait_until_running(2)
    assert slurm("squeue", "--noheader", "--name=mine,job.sh", "--format=%i %j").split() == [job.id, "mine"]
    job.cancel()

    assert job["Restarts"] == "1" and job.printed.count(" on 2 ranks: ") == 2
    (why, first), (_, second) = re.findall(r"^Stopped +(.*) at t = .* after (\d+) steps", job.printed, re.MULTILINE)
    assert why == reason and f"from the checkpoint at step {first}" in job.printed and int(second) > int(first)
    assert job.result.column("step") == list(range(int(second) + 1)) and job.result.column("probe_1")[-1] != 0


@pytest.mark.parametrize("settings, state", [({"Time/End": 0.1}, "COMPLETED"), ({"Time/Step": -1}, "FAILED")])
def test_a_run_that_has_ended_is_not_continued(run, settings, state):
    run(ENDLESS, "--set", "Checkpoint/Wall time limit=1e-9")  # leaves a summary that says "stopped"
    job = Job(run, {**ENDLESS, **settings})
    assert job.wait_for_end() == state and job["Restarts"] == "0"


def test_a_study_in_several_jobs_gives_the_table_of_an_unbroken_one(run):
    study = ROOT / "prm/refinement_study_3d.prm"
    longer = overrides({"Time/End": 2})
    first = Job(run, study, arguments=longer)
    first.wait_until_running(1)
    slurm("scancel", "--signal=USR1", first.id)
    first.wait_until_running(2)
    slurm("scontrol", "requeue", first.id)
    first.wait_until_running(3)
    first.cancel()
    second = Job(run, study, ranks=3, arguments=longer)
    second.wait_until_running(1)
    wait_for(lambda: len(second.result.study) >= 7)
    time.sleep(3)
    second.cancel()
    third = Job(run, study, ranks=1, arguments=longer)
    assert third.wait_for_end() == "COMPLETED" and first["Restarts"] == "2"

    unbroken = Job(run, study, arguments=longer, output="unbroken")
    assert unbroken.wait_for_end() == "COMPLETED" and unbroken["Restarts"] == "0"
    assert len(unbroken.result.study) == len(third.result.study) == 8
    for row, expected in zip(third.result.study, unbroken.result.study):
        del row["seconds"], expected["seconds"]
        assert row == pytest.approx(expected, rel=1e-4)
