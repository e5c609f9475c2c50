#!/usr/bin/env bash
# Make a Windows Python that runs under Wine, with this checkout and its `dev` extra installed.
#
#   tools/wine.sh WORKDIR            Needs Debian's `wine` and `wine64`, micromamba and pip.
#   WORKDIR/python -m pytest         Then run anything with it, from the checkout.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/..")
work=$(realpath -m "$1")
version=3.11  # Later ones copy files with CopyFile2, which Wine 8 lacks.
mkdir -p "$work"

cat > "$work/python" <<END
#!/usr/bin/env bash
# Wine's own C runtime lacks functions that NumPy calls, so conda-forge's is used.
export WINEPREFIX="$work/prefix" WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b"
export WINEPATH="Z:$work/env;Z:$work/env/Library/bin;Z:$work/env/Scripts"
# Python does not start under Wine if its output is a file, so that goes through pipes.
set -o pipefail
{ wine "$work/env/python.exe" "\$@" 2>&1 >&3 | cat >&2; } 3>&1 | cat
END
chmod +x "$work/python"

if [ ! -d "$work/env" ]; then
    micromamba create --yes --quiet --prefix "$work/env" --channel conda-forge --platform win-64 \
        "python=$version"
    WINEPREFIX="$work/prefix" WINEDEBUG=-all winecfg -v win10
fi

# Wheels are fetched outside Wine, where pip's settings are. That pip does not see that colorama
# and tzdata are needed on Windows.
python3 -m pip wheel --quiet --no-deps --wheel-dir "$work/wheels" sinter  # It ships as source.
python3 -m pip download --quiet --dest "$work/wheels" --find-links "$work/wheels" \
    --only-binary=:all: --platform win_amd64 --python-version "$version" \
    "$checkout[dev]" pip hatchling editables colorama tzdata
pip_wheel=$(ls "$work"/wheels/pip-*.whl | tail -n 1)
"$work/python" "Z:$pip_wheel/pip" --isolated install --quiet --no-index --no-compile \
    --find-links "Z:$work/wheels" --editable "Z:$checkout[dev]"
"$work/python" -m ontiq_stim doctor
