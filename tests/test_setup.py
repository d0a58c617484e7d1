"""CMake and the scripts, on systems that differ from this one."""
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import PROGRAM, ROOT


def configure(directory, changes, *options):
    """With a deal.II that is this one, but for some of its variables."""
    cache = (Path(PROGRAM).parent / "CMakeCache.txt").read_text()
    real = Path(re.search(r"^deal\.II_DIR:PATH=(.*)", cache, re.MULTILINE)[1])
    shutil.copy(real / "deal.IIConfigVersion.cmake", directory)
    (directory / "deal.IIConfig.cmake").write_text(f'include("{real}/deal.IIConfig.cmake")\n' + "".join(
        f'set(DEAL_II_{name} "{value}")\n' for name, value in changes.items()))
    return subprocess.run(["cmake", "-S", ROOT, "-B", directory / "build", f"-Ddeal.II_DIR={directory}",
                           "-DBULKSURF_TESTS=OFF", *options], capture_output=True, text=True)


def test_cmake_lists_all_that_is_missing(tmp_path):
    changes = {"VERSION": "9.8.0", "TRILINOS_WITH_EPETRA": "OFF", "TRILINOS_WITH_ML": "OFF", "WITH_P4EST": "OFF"}
    result = configure(tmp_path, changes, "-DCMAKE_DISABLE_FIND_PACKAGE_CLI11=ON")
    assert result.returncode == 1 and result.stderr.count("CMake Error") == 1
    assert re.findall(r"^    (\w+)", result.stderr, re.MULTILINE) == ["P4EST", "Epetra", "ML", "CLI11"]


def test_cmake_keeps_the_simd_flags_and_needs_no_gmsh(tmp_path):
    changes = {"VERSION": "9.8.0", "TRILINOS_WITH_EPETRA": "ON", "TRILINOS_WITH_ML": "ON",
               "CXX_FLAGS": "-g -march=skylake-avx512 -xHost", "CXX_FLAGS_RELEASE": "-O2 -mprefer-vector-width=512"}
    result = configure(tmp_path, changes, "-DBULKSURF_GMSH=OFF")
    assert result.returncode == 0 and "Without Gmsh" in result.stderr
    for unit in json.loads((tmp_path / "build/compile_commands.json").read_text()):
        flags = set(unit["command"].split())
        assert flags >= {"-march=skylake-avx512", "-xHost", "-mprefer-vector-width=512"}
        assert not flags & {"-g", "-O2", "-DBULKSURF_WITH_GMSH"}


class System:
    """Has only the programs that it is given, and notes their calls."""

    def __init__(self, directory):
        self.directory = directory
        for tool in ("bash", "env", "dirname", "awk", "nproc"):
            (directory / tool).symlink_to(shutil.which(tool))
        (directory / "calls").touch()

    def add(self, name, script=""):
        (self.directory / name).write_text(f'#!/bin/sh\necho "{name} $*" >> "{self.directory}/calls"\n{script}\n')
        (self.directory / name).chmod(0o755)

    def add_apt(self, lacking="nothing", deal_ii="9.5.1"):
        self.add("sudo", 'exec "$@"')
        self.add("apt-get")
        self.add("dpkg-query", 'case $3 in make) printf installed;; esac')
        self.add("dpkg", '[ "${2%.*}" != 9.3 ]')
        self.add("apt-cache", f'case $2 in {lacking}) ;; *) echo "  Candidate: {deal_ii}";; esac')

    def run(self, script):
        self.add("cmake", "exit 7")
        result = subprocess.run([ROOT / "scripts" / script], env={"PATH": str(self.directory)}, text=True,
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        calls = (self.directory / "calls").read_text().splitlines()
        result.installed = {word for call in calls if call.startswith("apt-get install") for word in call.split()}
        result.configured = any(call.startswith("cmake") for call in calls)
        return result


@pytest.mark.parametrize("script", ["run", "test"])
def test_any_apt_with_the_packages_installs_the_missing_ones(tmp_path, script):
    system = System(tmp_path)
    system.add_apt()
    result = system.run(script)
    assert {"libdeal.ii-dev", "libgmsh-dev"} <= result.installed and "make" not in result.installed
    assert result.configured and ("python3-pytest" in result.installed) == (script == "test")


def test_the_program_is_built_where_apt_lacks_gmsh(tmp_path):
    system = System(tmp_path)
    system.add_apt(lacking="libgmsh-dev")
    result = system.run("run")
    assert "libdeal.ii-dev" in result.installed and "libgmsh-dev" not in result.installed and result.configured


@pytest.mark.parametrize("apt, cause", [(None, "no apt"), ({"lacking": "libhwy-dev"}, "apt lacks libhwy-dev"),
                                        ({"deal_ii": "9.3.2"}, "apt lacks libdeal.ii-dev")])
def test_elsewhere_nothing_is_installed_and_the_missing_programs_are_listed(tmp_path, apt, cause):
    system = System(tmp_path)
    if apt:
        system.add_apt(**apt)
    for program in ("c++", "make", "pkg-config"):
        system.add(program)
    result = system.run("test")
    assert result.returncode == 1 and cause in result.stdout and not result.installed and not result.configured
    assert re.findall(r"^  (\S+)$", result.stdout, re.MULTILINE)[:2] == ["mpirun", "gmsh"]

    system.add("mpirun")
    assert system.run("run").configured
