"""Check that the pins of constraints.txt have wheels on each supported platform and Python.

    python scripts/pins.py

It needs uv, installs nothing, and exits with 1 if a set of pins does not resolve or is incomplete.
"""

import os
import re
import subprocess
import sys

from environment import ROOT, supported_versions

# uv's name for each platform, with its sys.platform and its machine.
PLATFORMS = {
    "x86_64-pc-windows-msvc": ("win32", "AMD64"),
    "aarch64-apple-darwin": ("darwin", "arm64"),
    "x86_64-apple-darwin": ("darwin", "x86_64"),
    "x86_64-manylinux_2_28": ("linux", "x86_64"),
    "aarch64-manylinux_2_28": ("linux", "aarch64"),
}
OLDEST_MACOS = "13.0"


def resolve(platform: str, version: str, *options: str) -> subprocess.CompletedProcess[str]:
    """Ask uv for wheels of simlib's requirements. Its output has a line NAME==VERSION for each."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", *options]
    command += ["--python-platform", platform, "--python-version", version]
    command += ["--only-binary", ":all:", "--no-annotate", "--no-header"]
    settings = {**os.environ, "MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    return subprocess.run(command, cwd=ROOT, env=settings, capture_output=True, text=True)


def main() -> int:
    """Print the outcome for each pair."""
    pins = (ROOT / "constraints.txt").read_text("utf-8").lower().replace("_", "-")
    pinned, failed = set(re.findall(r"^[\w.-]+==[^;\s]+", pins, re.M)), False
    for platform, kind in PLATFORMS.items():
        for version in supported_versions(*kind):
            done = resolve(platform, version, "--all-extras", "--constraint", "constraints.txt")
            loose = sorted(set(done.stdout.split()) - pinned)
            fault = done.stderr if done.returncode else loose and f"not pinned: {' '.join(loose)}"
            print(platform, version, fault or f"{len(done.stdout.split())} wheels", flush=True)
            failed |= bool(fault)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
