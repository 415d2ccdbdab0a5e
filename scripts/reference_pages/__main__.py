"""Write the generated pages of docs/reference: python scripts/reference_pages."""

import sys
from pathlib import Path

# In place of this folder, whose statistics.py would hide that of the standard library.
sys.path[0] = str(Path(__file__).resolve().parents[1])

from reference_pages import FOLDER, PAGES  # noqa: E402

for name, page in PAGES.items():
    (FOLDER / name).write_text(page(), "utf-8", newline="\n")
    print(f"Wrote docs/reference/{name}")
