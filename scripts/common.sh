# shellcheck shell=bash disable=SC2034
# What several scripts need, on Linux, macOS and Windows' bash. They read this file from the top folder.

fail() {
  echo "${0##*/}: $1" >&2
  exit 1
}

# The folder in which Cargo builds, as an absolute path.
mkdir -p "${CARGO_TARGET_DIR:-target}"
target=$(cd "${CARGO_TARGET_DIR:-target}" && pwd)

# Windows has other names for Python, and for the folder that holds an environment's programs.
case $(uname) in
MINGW* | MSYS* | CYGWIN*) python=python programs=Scripts ;;
*) python=python3 programs=bin ;;
esac

# Makes a Python environment in this folder, unless there is one.
make_environment() {
  "$1/$programs/python" -m pip --version >/dev/null 2>&1 || "$python" -m venv "$1" ||
    fail "this needs Python 3.10 or later, with its venv module"
}
