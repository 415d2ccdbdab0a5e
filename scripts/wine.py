"""Run scripts/platform_checks.py with Windows' Python and wheels, under Wine.

    .venv/bin/python scripts/wine.py FOLDER [CHECK ...]

FOLDER keeps the downloads and a copy of the checkout, so a second run starts quickly. The script
needs root, micromamba, and Debian's wine, wine64, binutils-mingw-w64-x86-64 and iproute2. After the
downloads, Wine runs in namespaces that have only a loopback, and that end with this script.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from environment import ROOT
from pins import resolve

VERSION = "3.11"  # later versions call functions of Windows that Wine 8 lacks
# Wheels that are written in Rust import this library, which Wine 8 lacks.
RANDOM_BYTES = """LIBRARY bcryptprimitives.dll
EXPORTS
ProcessPrng = advapi32.SystemFunction036
"""
# On Windows these clocks tick 64 times a second. Dask waits for such ticks to set its own clock.
COARSE_CLOCKS = """import time

for name in ("time", "monotonic"):
    setattr(time, name, staticmethod(lambda fine=getattr(time, name): fine() // 2**-6 * 2**-6))
"""


def run(*command: str | Path) -> None:
    """A step that must succeed."""
    subprocess.run(command, check=True)


def download(folder: Path) -> None:
    """Python from conda-forge, and the wheels that the set-up will install."""
    if not (folder / "python" / "python.exe").exists():
        create = ["micromamba", "create", "--yes", "--quiet", "--prefix", folder / "python"]
        run(*create, "--platform", "win-64", "--channel", "conda-forge", f"python={VERSION}")
    (folder / "python" / "Lib" / "sitecustomize.py").write_text(COARSE_CLOCKS)
    (folder / "random.def").write_text(RANDOM_BYTES)
    library = folder / "bcryptprimitives.dll"
    run("x86_64-w64-mingw32-ld", "--shared", "--entry=0", "-o", library, folder / "random.def")
    options = ["--extra", "test", "--constraint", "constraints.txt"]
    pins = resolve("x86_64-pc-windows-msvc", VERSION, *options)
    if pins.returncode:
        sys.exit(pins.stderr)
    pip = [sys.executable, "-m", "pip", "download", "--quiet", "--dest", folder / "wheels"]
    pip += ["--platform", "win_amd64", "--python-version", VERSION, "--only-binary", ":all:"]
    run(*pip, "--no-deps", *pins.stdout.split())
    run(*pip, "hatchling", "editables")


def copy_checkout(target: Path) -> None:
    """The files that Git knows, as they are now. An earlier copy keeps only its .venv."""
    for old in target.glob("*"):
        if old.name != ".venv":
            shutil.rmtree(old) if old.is_dir() else old.unlink()
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(ROOT / name, target / name)


def under_wine(folder: Path, *arguments: str) -> int:
    """Run Windows' Python in the copy of the checkout, and return its exit status."""
    settings = {
        "PATH": os.defpath + ":/usr/sbin",
        "HOME": str(folder),
        "LANG": "C.UTF-8",
        "WINEPREFIX": str(folder / "prefix"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml,winedbg.exe=;ucrtbase=n,b",
        "PIP_NO_INDEX": "1",
        "PIP_FIND_LINKS": f"Z:{folder / 'wheels'}",
    }
    script = """
        ip link set lo up
        [ -d "$WINEPREFIX" ] || { wine winecfg -v win10; wineserver --wait; }
        cp "$HOME/bcryptprimitives.dll" "$WINEPREFIX/drive_c/windows/system32"
        wine "$HOME/python/python.exe" "$@"
    """
    apart = ["unshare", "--net", "--pid", "--mount-proc", "--fork", "--kill-child"]
    command = [*apart, "sh", "-ec", script, "sh", *arguments]
    # Python under Wine takes only pipes for its standard streams.
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, cwd=folder / "my simlib", env=settings, **streams) as process:
        for line in process.stdout:
            print(line.decode(errors="replace").rstrip(), flush=True)
    return process.returncode


def main() -> int:
    """Prepare, and run the checks."""
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1]).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    download(folder)
    copy_checkout(folder / "my simlib")  # Windows' folders often have spaces
    return under_wine(folder, "scripts/platform_checks.py", *sys.argv[2:])


if __name__ == "__main__":
    sys.exit(main())
