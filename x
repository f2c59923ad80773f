#!/usr/bin/env bash
# Installs what is missing, then builds and runs. See ./x help.
set -euo pipefail

usage() {
  cat <<'TEXT'
Usage: ./x COMMAND

  run [ARG...]   Build and run keryx. With no arguments, open a sample product.
  test [NAME]    Run all tests and linters, or only the tests that match NAME.
  bench [NAME]   Time Keryx against its peers: history, product, calls, display, handles, sketch, modeling, blends,
                 exchange, direct, drawing, machining, analysis, rendering, freeform, or all.
  package        Build a .deb and a tarball in target/packages.
  docs           Write the command reference, the Lua type stubs, the English catalog and a new API level's dump.
  setup          Only install what the build needs.
TEXT
}

root=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
target=$(realpath -m "${CARGO_TARGET_DIR:-$root/target}")
export CARGO_TARGET_DIR=$target
keryx=$target/release/keryx
tools=${XDG_CACHE_HOME:-$HOME/.cache}/keryx/tools

BUILD_PACKAGES=(g++ libocct-foundation-dev libocct-modeling-data-dev libocct-modeling-algorithms-dev libocct-ocaf-dev
  libocct-visualization-dev libocct-data-exchange-dev)
WINDOW_PACKAGES=(libvulkan1 mesa-vulkan-drivers libxkbcommon-x11-0 libx11-xcb1 libxcursor1 libxi6 fontconfig)
LINT_PACKAGES=(lua-check shellcheck)
LUA_CHECKER_VERSION=0.25.1
NEWEST_KERNEL=8.0

fail() {
  echo "x: $*" >&2
  exit 1
}

# install PROBE DESCRIPTION PACKAGE...: without apt, it is enough that the command PROBE succeeds.
install() {
  local probe=$1 description=$2 missing=() sudo=() package
  shift 2
  if ! command -v apt-get >/dev/null; then
    eval "$probe" >/dev/null 2>&1 || fail "please install $description (on Debian: $*)"
    return
  fi
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) =~ (^|$'\n')installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    command -v sudo >/dev/null || fail "there is no sudo; as root, run: apt-get install ${missing[*]}"
    sudo=(sudo)
  fi
  echo "x: installing ${missing[*]}" >&2
  # One unreachable source is no reason to stop.
  "${sudo[@]}" apt-get update -qq >&2 || true
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >&2
}

setup() {
  command -v cargo >/dev/null || fail "please install Rust 1.95 or later, from https://rustup.rs"
  install "command -v c++ && test -d '${OCCT_PREFIX:-/usr}/include/opencascade'" \
    "a C++ compiler, Open CASCADE 7.6 or later with its headers (set OCCT_PREFIX unless it is in /usr), a Vulkan driver and libxkbcommon" \
    "${BUILD_PACKAGES[@]}" "${WINDOW_PACKAGES[@]}"
  install "command -v '${KERYX_GMSH:-gmsh}'" "Gmsh 4.8 or later" gmsh
  local version
  version=$(sed -n 's/^#define OCC_VERSION_COMPLETE *"\(.*\)".*/\1/p' "${OCCT_PREFIX:-/usr}/include/opencascade/Standard_Version.hxx")
  printf '7.6\n%s\n' "$version" | sort -C -V ||
    fail "Open CASCADE is $version here; install 7.6 or later, and set OCCT_PREFIX to where it is"
}

# Without dpkg, only the tarball is built.
packaging_tools() {
  install "command -v patchelf" "patchelf" dpkg-dev patchelf
}

# Fails where it cannot be had, as on Debian 13.
calculix() {
  command -v "${KERYX_CCX:-ccx}" >/dev/null || (install false "CalculiX" calculix-ccx) 2>/dev/null
}

run_tests() {
  local skipped=()
  if ! calculix; then
    skipped=(--skip with_calculix)
    echo "x: CalculiX cannot be installed here. Keryx works without it, and these tests are skipped:" >&2
    in_workspace test --test all -- --list with_calculix | sed -n 's/\(.*\): test$/skipped \1/p'
  fi
  in_workspace test -- "$@" "${skipped[@]}"
}

# The bridges must go on compiling against the newest Open CASCADE, whichever this system has.
check_newest_kernel() {
  local prefix=$tools/occt-$NEWEST_KERNEL includes=() folder
  if ! command -v micromamba >/dev/null; then
    echo "x: there is no micromamba, so the bridges were not compiled against Open CASCADE $NEWEST_KERNEL" >&2
    return
  fi
  [[ -d $prefix/include/opencascade ]] ||
    micromamba create --quiet --yes --no-deps --prefix "$prefix" --channel conda-forge "occt=$NEWEST_KERNEL.*=*novtk*"
  # The generated headers name each crate's sources by the crate.
  mkdir -p "$target/bridges"/keryx-{kernel,exchange}
  ln -sfn "$root/host/kernel/cpp" "$target/bridges/keryx-kernel/cpp"
  ln -sfn "$root/plugins/exchange/cpp" "$target/bridges/keryx-exchange/cpp"
  for folder in bridges cxxbridge; do includes+=(-I "$target/$folder"); done
  printf '%s\0' "$target"/bridges/*/cpp/*.cpp |
    xargs -0 -n 1 -P "$(nproc)" c++ -std=c++17 -fsyntax-only -DOCCT_NO_DEPRECATED -isystem "$prefix/include/opencascade" "${includes[@]}"
}

sample_files() {
  install "test -d /usr/share/opencascade/data/stl" "Open CASCADE's sample files" occt-misc
}

python_peer() {
  export KERYX_PEER_PYTHON=$tools/python/bin/python
  if [[ ! -x $KERYX_PEER_PYTHON ]]; then
    install "python3 -m ensurepip --version" "Python 3" python3-venv
    python3 -m venv "$tools/python"
  fi
  "$KERYX_PEER_PYTHON" -c "import $1" 2>/dev/null || "$KERYX_PEER_PYTHON" -m pip install --quiet "$1"
}

# One profile and one set of features for everything, so that nothing is compiled twice.
in_workspace() {
  (cd "$root" && cargo "$1" --profile release --locked --workspace --no-default-features "${@:2}")
}

run() {
  (($# == 0)) || exec "$keryx" "$@"
  mkdir -p "$target/sample"
  "$keryx" run "$root/scripts/examples/product.lua" "$target/sample"
  [[ -z ${DISPLAY:-}${WAYLAND_DISPLAY:-} ]] || exec "$keryx" "$target/sample/product.krx"
  echo "There is no display, so the window was not opened."
}

lint() {
  install "command -v luacheck && command -v shellcheck" "luacheck and ShellCheck" "${LINT_PACKAGES[@]}"
  { cargo fmt --version && cargo clippy --version; } >/dev/null 2>&1 || rustup component add rustfmt clippy
  [[ $("$tools/bin/emmylua_check" --version 2>/dev/null) == *"$LUA_CHECKER_VERSION" ]] ||
    cargo install emmylua_check --version "$LUA_CHECKER_VERSION" --locked --debug --force --root "$tools"
  cd "$root"
  cargo fmt --all --check
  in_workspace clippy --all-targets -- -D warnings
  luacheck --quiet .
  "$tools/bin/emmylua_check" --warnings-as-errors .
  shellcheck x .ci/run packaging/{build,bundle,notices}
  check_newest_kernel
}

case ${1:-help} in
  run | test | bench | package | docs)
    setup
    in_workspace build
    ;;&
  run) run "${@:2}" ;;
  test)
    packaging_tools
    install "command -v parallel" "GNU parallel" parallel
    run_tests "${@:2}"
    (($# > 1)) || lint
    ;;
  bench)
    [[ ${2:-history} != history ]] || install "command -v freecadcmd" "FreeCAD" freecad-python3
    [[ ${2:-display} != display ]] || install "command -v Xvfb" "Xvfb" xvfb
    [[ ${2:-sketch} != sketch ]] || python_peer slvs
    [[ ${2:-exchange} != exchange ]] || python_peer ezdxf
    if [[ ${2:-machining} == machining ]]; then
      sample_files
      python_peer opencamlib
      python_peer trimesh
    fi
    if [[ ${2:-analysis} == analysis ]]; then
      calculix || fail "please install CalculiX, which the solver is timed against"
      python_peer gmsh
      python_peer numpy
    fi
    if [[ ${2:-rendering} == rendering ]]; then
      sample_files
      python_peer mitsuba
      python_peer trimesh
    fi
    in_workspace bench --bench peers -- "${@:2}"
    ;;
  package)
    packaging_tools
    "$root/packaging/build" "$target/release" "$target/packages"
    ;;
  docs) KERYX_WRITE_DOCS=1 in_workspace test --test all -- generated api:: ;;
  setup) setup ;;
  help | -h | --help) usage ;;
  *)
    usage >&2
    exit 2
    ;;
esac
