#!/usr/bin/env bash
# Runs the tests on the Windows build of Python, under Wine: under_wine.sh FOLDER [PYTEST ARGUMENTS]
# FOLDER keeps that Python between runs. Needs wine, wine64, binutils and micromamba.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
python_version=$(<"$project/.python-version")
python=${PYTHON:-python$python_version}
for tool in wine ld micromamba; do
    command -v "$tool" >/dev/null || {
        echo "$tool is missing. Install wine, wine64 and binutils, and micromamba." >&2
        exit 1
    }
done
mkdir -p "$1"
cd "$1"
shift
home=$PWD

install() {
    "$python" -m pip install --quiet --no-compile --upgrade --target winpy/Lib/site-packages \
        --platform win_amd64 --python-version "$python_version" --only-binary=:all: "$@"
}

rm -rf wheel checkout
"$python" -m pip wheel --quiet --no-deps --wheel-dir wheel "$project"
wheel=$(echo wheel/*.whl)
if ! cmp -s "$project/pyproject.toml" winpy/pyproject.toml; then
    rm -rf winpy
    micromamba create --quiet -y -p "$home/winpy" --platform win-64 -c conda-forge "python=$python_version"
    # pip judges markers by this system, so colorama and tzdata are named.
    install "${wheel}[dask,lidar]" colorama tzdata \
        pytest hypothesis openpyxl scikit-learn pykrige
    # Wine 8 lacks what `platform` asks of WMI, and a DLL that wheels written in Rust need.
    rm winpy/DLLs/_wmi.pyd
    printf 'LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >bp.def
    ld -m i386pep --shared -e 0 -o winpy/bcryptprimitives.dll bp.def
    cp "$project/pyproject.toml" winpy/
else
    install --no-deps "$wheel"
fi
# It also lacks CopyFile2, without which shutil copies by reading and writing.
echo 'import _winapi; del _winapi.CopyFile2' >winpy/Lib/site-packages/sitecustomize.py

# No Mono or Gecko downloads, Microsoft's C runtime, and no debugger that waits for a click.
export WINEPREFIX=$home/prefix WINEARCH=win64 WINEDEBUG=-all LC_ALL=C.UTF-8
export WINEDLLOVERRIDES="mscoree=;mshtml=;ucrtbase=n,b;winedbg.exe="
export WINEPATH="Z:${home//\//\\}\\winpy;Z:${home//\//\\}\\winpy\\Library\\bin"
trap 'wineserver -k || true' EXIT
[ -d prefix ] || { wineboot -i && wine winecfg -v win10; } </dev/null

# Tests may read the package's source, but they import what the wheel installed.
export PYTHONSAFEPATH=1
mkdir checkout
cp -r "$project"/{geogrid,tests,sample_data,docs,benchmarks,pyproject.toml,.python-version} "$project"/*.md checkout/
cd checkout
wine "$home/winpy/python.exe" -m pytest "$@" </dev/null 2>&1 | cat
