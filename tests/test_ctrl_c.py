"""Ctrl-C, as a terminal sends it: to the foreground process group."""
import contextlib
import json
import os
import pty
import re
import signal
import subprocess
import time
from pathlib import Path

import pytest

from harness import ENVIRONMENT, MPIEXEC, PROGRAM, ROOT, mesh
from test_files import ENDLESS, STUDY, wait_until
from test_restart import AT_ONCE, has_rows

# Thousands of iterations make a step of many seconds, on a mesh that is soon set up. The first two
# steps have nothing to do.
SLOW = {**mesh("rectangle", 5), "Mesh/Extent": "3000, 1", "Bulk/Source": "(t > 2.5e9)*x", "Time/Step": 1e9,
        "Time/End": 1e11, "Time/Scheme": "monolithic-bdf1", "Solver/Preconditioner": "jacobi",
        "Solver/Maximum iterations": 1000000}
LAUNCH = str(ROOT / "scripts/launch")
OPEN_MPI = int(re.search(r"(\d+)\.\d+\.\d+", subprocess.check_output([MPIEXEC, "--version"], text=True))[1])


class Terminal:
    """Runs a command in the foreground of a pseudo-terminal, with the grace time of a plain mpirun."""

    def __init__(self, run, settings, launcher):
        self.out = run.directory / "out"
        self.keyboard, screen = pty.openpty()
        environment = dict(ENVIRONMENT, TMPDIR=str(run.directory),
                           OMPI_MCA_btl_vader_backing_directory=str(run.directory))
        del environment["OMPI_MCA_odls_base_sigkill_timeout"]
        self.process = subprocess.Popen(["setsid", "--ctty", *launcher, *run.command(settings)], cwd=run.directory,
                                        env=environment, stdin=screen, stdout=screen, stderr=screen)
        os.close(screen)
        os.set_blocking(self.keyboard, False)

    def wait_until(self, condition):
        def has_come():
            with contextlib.suppress(OSError):  # a full screen would hold the program up
                os.read(self.keyboard, 1 << 16)
            return condition()
        wait_until(has_come)

    def ranks(self):
        def family(pid):
            return [pid] + [member for path in Path(f"/proc/{pid}/task").glob("*/children")
                            for child in path.read_text().split() for member in family(int(child))]
        return [pid for pid in family(self.process.pid) if os.path.samefile(f"/proc/{pid}/exe", PROGRAM)]

    def press_ctrl_c(self):
        os.write(self.keyboard, b"\x03")

    def exit_status(self):
        self.wait_until(lambda: self.process.poll() is not None)
        return self.process.returncode

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self.keyboard)


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] in "ZX"
    except OSError:
        return True


@pytest.mark.parametrize("launcher", [[], [MPIEXEC, "-n", "2"], [LAUNCH, "-n", "3"]], ids=["alone", "mpirun", "launch"])
def test_ctrl_c_gives_up_a_long_step_and_saves_the_one_before(run, launcher):
    if MPIEXEC in launcher and OPEN_MPI >= 5:
        pytest.skip("this mpirun leaves its ranks a quarter of a second or less")
    with contextlib.closing(Terminal(run, SLOW, launcher)) as terminal:
        terminal.wait_until(lambda: has_rows(terminal.out / "statistics.csv", 3))
        time.sleep(0.1)
        terminal.press_ctrl_c()
        assert terminal.exit_status() == 0 or MPIEXEC in launcher  # mpirun reports its own interruption
    summary = json.loads((terminal.out / "summary.json").read_text())
    assert (summary["status"], summary["steps"]) == ("stopped", 2)
    result = run({**SLOW, "Bulk/Source": 0, "Time/End": 4e9}, "--resume")
    assert "checkpoint at step 2" in result.out and [row["step"] for row in result.statistics] == [0, 1, 2, 3, 4]


@pytest.mark.exhaustive
def test_ctrl_c_under_any_mpirun_leaves_the_last_checkpoint(run):
    with contextlib.closing(Terminal(run, {**SLOW, "Checkpoint/Every steps": 2}, [MPIEXEC, "-n", "2"])) as terminal:
        terminal.wait_until(lambda: any(terminal.out.glob("checkpoint/*.chk")))
        ranks = terminal.ranks()
        terminal.press_ctrl_c()
        terminal.exit_status()
        wait_until(lambda: all(map(has_ended, ranks)))
    result = run({**SLOW, "Bulk/Source": 0, "Time/End": 4e9}, "--resume")
    assert "checkpoint at step 2" in result.out and [row["step"] for row in result.statistics] == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("kind, table", [({}, "statistics.csv"), (STUDY, "run-0001/statistics.csv")], ids=str)
def test_after_ctrl_c_a_run_or_study_goes_on_where_it_was(run, kind, table):
    settings = {**ENDLESS, **kind}
    with contextlib.closing(Terminal(run, settings, [])) as terminal:
        terminal.wait_until(lambda: has_rows(terminal.out / table, 3))
        terminal.press_ctrl_c()
        assert terminal.exit_status() == 0
    assert json.loads((terminal.out / "summary.json").read_text())["message"] == "on SIGINT"
    last_step = (terminal.out / table).read_text().splitlines()[-1].split(",")[0]
    assert f"checkpoint at step {last_step}," in run(settings, "--resume", *AT_ONCE).out


@pytest.mark.parametrize("launcher", [[], [MPIEXEC, "-n", "2"], [LAUNCH, "-n", "2"]], ids=["alone", "mpirun", "launch"])
def test_a_second_ctrl_c_ends_a_run_that_cannot_stop(run, launcher):
    with contextlib.closing(Terminal(run, ENDLESS, launcher)) as terminal:
        terminal.wait_until(lambda: has_rows(terminal.out / "statistics.csv", 3))
        os.mkfifo(terminal.out / "summary.json.partial")  # writing it waits for a reader
        ranks = terminal.ranks()
        terminal.press_ctrl_c()
        terminal.wait_until(lambda: MPIEXEC in launcher or any(terminal.out.glob("checkpoint/*.chk")))
        time.sleep(0.2)
        terminal.press_ctrl_c()
        assert terminal.exit_status() in (-signal.SIGINT, 128 + signal.SIGINT, 1)
        wait_until(lambda: all(map(has_ended, ranks)))
