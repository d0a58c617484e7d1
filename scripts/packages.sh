# shellcheck shell=bash
# Installs Debian's or Ubuntu's packages, and on other systems says what is missing.

# shellcheck disable=SC2034  # both lists are for the scripts that source this file
build_packages=(g++ cmake make ccache pkg-config openmpi-bin libdeal.ii-dev libgmsh-dev libginac-dev
  libcli11-dev nlohmann-json3-dev libfmt-dev libhwy-dev libdeflate-dev libicu-dev libcsv-dev)
# shellcheck disable=SC2034
test_packages=(libgtest-dev libmuparser-dev gmsh python3-pytest python3-vtk9 python3-matplotlib python3-scipy)

is_optional() {
  [[ $1 == ccache || $1 == libgmsh-dev || $1 == procps ]]
}

is_installed() {
  [[ $1 == libdeal.ii-dev && -n ${DEAL_II_DIR:-} ]] ||
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$1" 2>/dev/null) == installed ]]
}

apt_has() {
  local version
  version=$(LC_ALL=C apt-cache policy "$1" | awk '/Candidate: [0-9]/ {print $2; exit}')
  [[ -n $version ]] && { [[ $1 != libdeal.ii-dev ]] || dpkg --compare-versions "$version" ge 9.4; }
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Installs all of the packages that matter, or none and says why.
install_packages() {
  local package available=() lacking=()
  if ! command -v apt-get >/dev/null; then
    echo "Nothing is installed for you, as this system has no apt."
    return 1
  fi
  if ! as_root true 2>/dev/null; then
    echo "Nothing is installed for you, as that needs root or sudo. An administrator can install: $*"
    return 1
  fi
  as_root apt-get update || true # a source that fails need not be one of ours
  for package; do
    if apt_has "$package"; then
      available+=("$package")
    elif ! is_optional "$package"; then
      lacking+=("$package")
    fi
  done
  if ((${#lacking[@]} > 0)); then
    echo "Nothing is installed for you, as this system's apt lacks ${lacking[*]}, or has it too old."
    return 1
  fi
  echo "Installing with apt-get: ${available[*]}"
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "${available[@]}" || exit
}

# Prints the program or Python module of a package, if that is not to be found. CMake looks for libraries.
name_if_absent() {
  local name=$1 python
  case $1 in
    lib* | *-dev) return ;;
    g++) name=${CXX:-c++} ;;
    openmpi-bin) name=mpirun ;;
    slurm-client) name=sbatch ;;
    iproute2) name=ip ;;
    python3-*)
      name=${1#python3-}
      for python in python3 /usr/bin/python3; do
        if "$python" -c "import ${name/vtk9/vtkmodules}" 2>/dev/null; then return; fi
      done
      echo "Python's module ${name%9}"
      return
      ;;
  esac
  is_optional "$1" || command -v "${name%% *}" >/dev/null || echo "$name"
}

# Installs those of the given packages that are missing. Where it cannot, it ends the script if a program
# of theirs is missing too.
require_packages() {
  local package name missing=() programs=() libraries=()
  for package; do
    is_installed "$package" || missing+=("$package")
  done
  if ((${#missing[@]} == 0)) || install_packages "${missing[@]}"; then
    return
  fi
  for package in "${missing[@]}"; do
    name=$(name_if_absent "$package")
    [[ -z $name ]] || programs+=("$name")
    [[ $package != *-dev ]] || libraries+=("$package")
  done
  if ((${#programs[@]} > 0)); then
    echo "These are missing:"
    printf '  %s\n' "${programs[@]}"
    if ((${#libraries[@]} > 0)); then
      echo "With those, CMake will look for the libraries that Debian calls ${libraries[*]}."
    fi
    echo "doc/clusters.md says how to build without apt."
    exit 1
  fi >&2
}
