"""Runs bulksurf on a problem that is given as settings."""
import argparse
import csv
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent.parent
Sections = dict[str, dict[str, object]]  # by their paths, as in "Species c/Boundary left"; "" is the top level
Row = dict[str, float]


@dataclass
class Outcome:
    error: str  # empty if the run has ended with status 0
    seconds: float
    rows: list[Row]


def parameter_file(sections: Sections) -> str:
    lines = []
    for path, keys in sections.items():
        names = path.split("/") if path else []
        lines += [*(f"subsection {name}" for name in names), *(f"  set {key} = {value}" for key, value in keys.items()),
                  *["end"] * len(names)]
    return "\n".join(lines) + "\n"


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "bulksurf")
    parser.add_argument("--ranks", type=int, default=1, help="of each run")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="how many run at once")
    parser.add_argument("--limit", type=int, default=600, help="the seconds after which a run counts as failed")
    parser.add_argument("--show", action="store_true", help="prints the parameter files, and runs nothing")


def run(options: argparse.Namespace, sections: Sections, folder: Path) -> Outcome:
    """The results go into the folder's `out`."""
    (folder / "input.prm").write_text(parameter_file(sections))
    launcher = ["mpirun", "-n", str(options.ranks)] if options.ranks > 1 else []
    command = ["timeout", "-s", "KILL", str(options.limit), *launcher, str(options.program.resolve()), "input.prm"]
    environment = dict(os.environ, OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1", TMPDIR=str(folder))
    start = time.perf_counter()
    result = subprocess.run([*command, "--output", "out"], cwd=folder, text=True, env=environment, capture_output=True)
    seconds = time.perf_counter() - start
    if result.returncode != 0:
        return Outcome(result.stderr.strip() or "no end in time", seconds, [])
    with open(folder / "out" / "statistics.csv") as file:
        return Outcome("", seconds, [{name: float(cell or "nan") for name, cell in row.items()}
                                     for row in csv.DictReader(file)])
