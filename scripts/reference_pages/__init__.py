"""The pages of docs/reference that are generated from the code. Each module writes one."""

from pathlib import Path

from reference_pages import campaign_keys, commands, functions, labels, statistics

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "reference"
PAGES = {
    "functions.md": functions.page,
    "commands.md": commands.page,
    "campaign-keys.md": campaign_keys.page,
    "labels.md": labels.page,
    "statistics.md": statistics.page,
}
