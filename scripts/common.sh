# shellcheck shell=bash
# What scripts/run, scripts/test and .ci/run share: packages and the build.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# shellcheck disable=SC2034  # both lists are for the scripts that source this file
build_packages=(g++ cmake make ccache pkg-config openmpi-bin libdeal.ii-dev libgmsh-dev libginac-dev
  libcli11-dev nlohmann-json3-dev libfmt-dev libhwy-dev libdeflate-dev)
# shellcheck disable=SC2034
test_packages=(libgtest-dev libmuparser-dev gmsh python3-pytest python3-vtk9 python3-matplotlib)

is_debian_12() {
  grep -qsx 'VERSION_CODENAME=bookworm' /etc/os-release
}

# On Debian 12, installs those of the given packages that are missing. Elsewhere, names them.
require_packages() {
  if ! is_debian_12; then
    echo "This is not Debian 12, so nothing is installed for you. You need what these Debian packages hold:"
    echo "  $*"
    echo "deal.II must be 9.4 or later, with MPI, p4est and Trilinos; set DEAL_II_DIR if CMake does not find it."
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    if [[ $package == libdeal.ii-dev && -n ${DEAL_II_DIR:-} ]]; then
      continue
    fi
    if [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
      missing+=("$package")
    fi
  done
  if ((${#missing[@]} == 0)); then
    return
  fi
  if ((EUID != 0)); then
    as_root=(sudo)
  fi
  echo "Installing with ${as_root[*]:+sudo }apt-get: ${missing[*]}"
  "${as_root[@]}" apt-get update
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${missing[@]}"
}

# A compiler process takes up to 3 GB.
build_jobs() {
  local by_memory
  by_memory=$(awk '/MemAvailable/ {print int($2 / 3e6)}' /proc/meminfo 2>/dev/null || true)
  by_memory=$((${by_memory:-2} > 1 ? ${by_memory:-2} : 1))
  echo $(($(nproc) < by_memory ? $(nproc) : by_memory))
}

# build DIRECTORY TARGET [CMAKE OPTION]...
build() {
  local directory=$root/$1 target=$2
  shift 2
  cmake -S "$root" -B "$directory" ${DEAL_II_DIR:+"-DDEAL_II_DIR=$DEAL_II_DIR"} --log-level=WARNING "$@"
  cmake --build "$directory" --target "$target" --parallel "$(build_jobs)"
}
