#!/bin/sh
# Makes sure that the packages for a task are there: cmake/packages.sh build|test|lint
# On Debian and Ubuntu it installs the missing ones. Elsewhere it lists what is needed.
set -eu

packages="gcc libc6-dev make cmake pkg-config liblua5.4-dev libglpk-dev libsuitesparse-dev
          libgsl-dev libsqlite3-dev libjansson-dev libzip-dev libexpat1-dev gnuplot-nox"
case "${1:-build}" in
test) packages="$packages g++ binutils git libcmocka-dev libopenmpi-dev openmpi-bin dpkg-dev file
                coinor-cbc python3-numpy python3-pandas python3-pip" ;;
lint) packages="$packages libcmocka-dev libopenmpi-dev clang-format clang-tidy lua-check
                flake8 mypy python3-numpy" ;;
esac

if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
  if [ ! -f build/CMakeCache.txt ]; then
    echo "This system has no apt, so nothing is installed for you. By their Debian names," >&2
    echo "gridbid needs:" $packages >&2
  fi
  exit 0
fi

is_there() {
  case "$1" in
  gnuplot-nox) command -v gnuplot >/dev/null ;; # any of Debian's three builds will do
  *) dpkg-query -W -f '${Status}\n' "$1" 2>/dev/null | grep -q 'ok installed' ;;
  esac
}

missing=
for package in $packages; do
  is_there "$package" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

as_root=
if [ "$(id -u)" -ne 0 ]; then
  if ! command -v sudo >/dev/null; then
    echo "Packages are missing, and there is no sudo. As root, run: apt-get install$missing" >&2
    exit 1
  fi
  as_root=sudo
fi
echo "Installing missing packages${as_root:+ with sudo}:$missing" >&2
$as_root apt-get -qq update || echo "Could not refresh the package lists; trying the old ones." >&2
$as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -y --no-install-recommends install $missing >/dev/null
