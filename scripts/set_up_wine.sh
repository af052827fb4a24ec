#!/usr/bin/env bash
# Sets up Windows' own CPython under Wine in FOLDER, and writes FOLDER/python, which runs it with
# this checkout installed. It needs Debian's wine, wine64 and gcc-mingw-w64-x86-64-win32, and
# micromamba. Usage: set_up_wine.sh FOLDER
set -euo pipefail

repository=$(cd "$(dirname "$0")/.." && pwd)
python=${PYTHON:-$repository/.venv/bin/python}
mkdir -p "$1"
home=$(cd "$1" && pwd)
packages=$home/cpython/Lib/site-packages

# From Python 3.12 on, `platform` calls a function that Wine 8 lacks.
if [ ! -d "$home/cpython" ]; then
    micromamba create -q -y -p "$home/cpython" -c conda-forge --platform win-64 python=3.11
fi

mapfile -t wanted < <("$python" -c '
import sys, tomllib
print(*tomllib.load(sys.stdin.buffer)["project"]["dependencies"], sep="\n")
' <"$repository/pyproject.toml")
# pip takes the markers of Linux even so, hence colorama and tzdata. connection_pool has no wheel.
"$python" -m pip wheel --quiet connection_pool --wheel-dir "$home/wheels"
"$python" -m pip install --quiet --upgrade --find-links "$home/wheels" --target "$packages" \
    --platform win_amd64 --python-version 3.11 --only-binary=:all: \
    "${wanted[@]}" pytest pytest-xdist colorama tzdata
echo "Z:$repository" >"$packages/checkout.pth"
cp -r "$("$python" -c 'import site; print(site.getsitepackages()[0])')"/gave_core-*.dist-info "$packages"

# NumPy needs Microsoft's own C runtime. Numba's cache is kept apart from that of Linux.
cat >"$home/environment" <<END
export WINEPREFIX="$home/wine" WINEDEBUG=-all NUMBA_CACHE_DIR="Z:$home/numba"
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree=;mshtml=;winedbg.exe=d"
END
# Wine's console fails on some handles, so there are pipes.
cat >"$home/python" <<END
#!/usr/bin/env bash
set -o pipefail
source "$home/environment"
wine "$home/cpython/python.exe" "\$@" </dev/null 2>&1 | cat
END
chmod +x "$home/python"

source "$home/environment"
if [ ! -d "$WINEPREFIX" ]; then
    { wine wineboot -i && wine winecfg -v win10; } >/dev/null 2>&1
fi
# Extensions in Rust, such as Pydantic's, import one function that Wine 8 lacks.
x86_64-w64-mingw32-gcc -shared -x c - -ladvapi32 \
    -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll" <<'END'
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) {
    return SystemFunction036(data, (ULONG)size);
}
END
