"""Follows a page of the manual as its reader does."""
import os
import re
import shutil
import subprocess

import pytest

from harness import ENVIRONMENT, MPIEXEC, PROGRAM, ROOT

PLAIN = r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[+-]?\d+)?"
NUMBER = rf"{PLAIN}(?: ± {PLAIN})?"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


def agree(found, shown, tolerance):
    """Both are numbers, which may be "value ± error". Another mesh gives another error."""
    (value, *error), (wanted, *slack) = (list(map(float, text.split("±"))) for text in (found, shown))
    return len(error) == len(slack) and value == pytest.approx(wanted, rel=tolerance, abs=sum(slack)) and (
        sum(error) <= 10 * sum(slack) + 1e-8 * abs(wanted))


def shows(shown, line, tolerance):
    """Whether the line reads as shown, where … stands for any text."""
    head, gap, rest = shown.partition("…")
    pattern = re.sub(r"(\\ )+", r" +", f"({NUMBER})".join(map(re.escape, re.split(NUMBER, head))))
    found = re.match(pattern, line)
    if not found or not all(agree(*pair, tolerance) for pair in zip(found.groups(), re.findall(NUMBER, head))):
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
