# shellcheck shell=bash
# What scripts/run, scripts/test and .ci/run share: the packages and the build.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# shellcheck source=scripts/packages.sh
source "$root/scripts/packages.sh"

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
