"""Runs bulksurf as a user does, and reads what it writes."""
import csv
import json
import math
import os
import subprocess
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = os.environ.get("BULKSURF", str(ROOT / "build" / "bulksurf"))
MPIEXEC = os.environ.get("BULKSURF_MPIEXEC", "mpirun")

# With BULKSURF_EXHAUSTIVE=1 the slow tests run too, and the others run all their cases.
EXHAUSTIVE = os.environ.get("BULKSURF_EXHAUSTIVE") == "1"

# The paper's meshes and other projects' files, which this project may not ship.
REFERENCE = Path(os.environ.get("BULKSURF_REFERENCE_DATA", ROOT.parent / "shared"))
needs_reference = pytest.mark.skipif(not (REFERENCE / "paper").is_dir(), reason="no reference data")

# Lone processes share a directory in TMPDIR, which Open MPI removes when any of them ends.
SCRATCH = tempfile.TemporaryDirectory(prefix="bulksurf")
ENVIRONMENT = dict(os.environ, TMPDIR=SCRATCH.name, **dict(
    line.split("=", 1) for line in (ROOT / "tests" / "mpi.env").read_text().splitlines()
    if not line.startswith("#")))

SPLITTINGS = ["lie", "split-bdf2", "split-bdf3", "strang", "strang-midpoint"]
MONOLITHIC = [f"monolithic-bdf{k}" for k in range(1, 6)]
COMPARISONS = ["naive", "force", "component", "force-strang", "component-strang"]
SCHEMES = SPLITTINGS + MONOLITHIC + COMPARISONS
NORMS = ["bulk_l2", "surface_l2", "bulk_h1", "surface_h1", "final_l2"]


def listed(values):
    return ", ".join(map(str, values))


def manufactured(expression):
    return {"Exact solution/Expression": expression, "Exact solution/Derive sources": "true"}


def mesh(shape, refinements=None, size=None, degree=1):
    """Hypercubes, or with `size`, simplices."""
    cells = {"Mesh/Cells": "simplex", "Mesh/Cell size": size} if size else {}
    return {"Mesh/Shape": shape, "Mesh/Refinements": refinements or 0,
            "Mesh/Element degree": degree, **cells}


def order(coarse_error, fine_error, ratio=2):
    return math.log(coarse_error / fine_error) / math.log(ratio)


def read_table(path):
    def convert(text):
        try:
            return float(text)
        except ValueError:
            return text or None
    with open(path, newline="", encoding="utf-8") as file:
        return [{key: convert(value) for key, value in row.items()} for row in csv.DictReader(file)]


class Result:
    def __init__(self, directory, process):
        self.directory = directory
        self.status, self.out, self.err = process.returncode, process.stdout, process.stderr

    @property
    def summary(self):
        return json.loads((self.directory / "summary.json").read_text())

    @property
    def statistics(self):
        return read_table(self.directory / "statistics.csv")

    @property
    def warnings(self):
        return "\n".join(self.summary["warnings"])

    @property
    def warnings_but_time_error(self):
        """For a test whose steps are long on purpose."""
        return "\n".join(text for text in self.summary["warnings"] if "the steps are too long" not in text)

    def column(self, name):
        return [row[name] for row in self.statistics]

    @property
    def study(self):
        return read_table(self.directory / "study.csv")

    def summary_of(self, row):
        return json.loads((self.directory / f"run-{int(row['run']):04}" / "summary.json").read_text())

    def statistics_of(self, row):
        return read_table(self.directory / f"run-{int(row['run']):04}" / "statistics.csv")


class Runner:
    def __init__(self, directory):
        self.directory = directory

    def write(self, settings):
        """A parameter file from {"Section/Key": value}. Unless asked otherwise, it has no VTU output, one
        mesh and steps of 0.01, and the faces of u that nothing names carry the surface. None leaves a key out."""
        kinds = {name.split("/")[0].split(" ")[0] for name in settings}
        has_u = "Species" not in kinds or kinds & {"Bulk", "Boundary"}
        usual = {"Accuracy": "off", "Output/Interval": 0, "Time/Step": 0.01,
                 **({"Surface/Boundaries": ""} if has_u else {})}
        lines = []
        for name, value in {**usual, **settings}.items():
            if value is None:
                continue
            section, _, key = name.rpartition("/")
            line = f"set {key} = {value}"
            lines += [f"subsection {section}", line, "end"] if section else [line]
        path = self.directory / "input.prm"
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    def command(self, source, *arguments, ranks=1, output="out"):
        path = self.write(source) if isinstance(source, dict) else source
        launcher = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
        return [*launcher, PROGRAM, str(path), "--output", output, *arguments]

    def __call__(self, source, *arguments, ranks=1, output="out", status=0):
        process = subprocess.run(
            self.command(source, *arguments, ranks=ranks, output=output), cwd=self.directory,
            env=ENVIRONMENT, stdin=subprocess.DEVNULL, capture_output=True, text=True,
            errors="replace", timeout=3000 if EXHAUSTIVE else 600)
        result = Result(self.directory / output, process)
        assert status is None or result.status == status, result.out + result.err
        assert result.err.count("bulksurf: error") == (result.status != 0), result.err
        assert "Stacktrace" not in result.err and "Segmentation" not in result.err
        return result


def overrides(settings):
    return [word for name, value in settings.items() for word in ("--set", f"{name}={value}")]
