"""Run the sections that are named, or all."""

import importlib
import pkgutil
import platform
import sys
from pathlib import Path

from benchmarks import sections


def processor() -> str:
    """The processor's name."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor()


known = [module.name for module in pkgutil.iter_modules(sections.__path__)]
if wrong := set(sys.argv[1:]) - set(known):
    sys.exit(f"unknown section {wrong.pop()}. Choose from: {', '.join(known)}.")
print(f"{processor()}, Python {platform.python_version()}")
for name in sys.argv[1:] or known:
    section = importlib.import_module(f"benchmarks.sections.{name}")
    print(f"\n{name}: {section.__doc__}\n", flush=True)
    section.report()
