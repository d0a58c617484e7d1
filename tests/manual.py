"""Follows a page of the manual as its reader does."""
import os
import re
import shutil
import subprocess

import pytest

from harness import ENVIRONMENT, MPIEXEC, PROGRAM, ROOT

NUMBER = r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[+-]?\d+)?"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


def shows(shown, line, tolerance):
    """Whether the line reads as shown, where … stands for any text."""
    head, gap, rest = shown.partition("…")
    pattern = re.sub(r"(\\ )+", r" +", f"({NUMBER})".join(map(re.escape, re.split(NUMBER, head))))
    found = re.match(pattern, line)
    if not found or list(map(float, found.groups())) != pytest.approx(
            list(map(float, re.findall(NUMBER, head))), rel=tolerance, abs=0):
        return False
    if not gap:
        return not line[found.end():].strip()
    return any(shows(rest, line[start:], tolerance) for start in range(found.end(), len(line) + 1))


def follow(page, directory, tolerance, renders=True):
    """Saves its files, types its commands, and compares what they print. Returns how many lines it has compared."""
    programs = directory / "bin"
    programs.mkdir()
    for name, path in {"bulksurf": PROGRAM, "mpirun": shutil.which(MPIEXEC),
                       **{path.name: path for path in ROOT.glob("scripts/bulksurf-*")}}.items():
        (programs / name).symlink_to(path)
    environment = {**ENVIRONMENT, "PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    renders = renders and shutil.which("pvbatch")
    printed, compared = "", 0
    for prose, language, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", (ROOT / page).read_text(), re.S):
        if names := re.findall(r"Save this as `(.*?)`", prose):
            (directory / names[-1]).write_text(block)
        elif language == "sh" and "scripts/" not in block and (renders or "pvbatch" not in block):
            process = subprocess.run(["bash", "-ec", block], cwd=directory, env=environment, text=True, timeout=600,
                                     stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
            printed = process.stdout
            assert process.returncode == 0 and not re.search("^Warning", printed, re.MULTILINE), block + printed
        elif language == "text":
            for shown in block.splitlines():
                if shown.strip("|- "):
                    assert any(shows(shown, line, tolerance) for line in printed.splitlines()), f"{shown}\n{printed}"
                    compared += 1
    return compared
