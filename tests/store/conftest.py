import contextlib
import os
import shutil
from pathlib import Path

import pytest


@pytest.fixture
def moments(monkeypatch):
    """Copies a store after each change of a chosen file: what a kill at that moment would leave."""

    @contextlib.contextmanager
    def record(store, chosen=lambda name: True):
        copies = []

        def watched(call):
            def change(*paths, **within_folder):
                call(*paths, **within_folder)
                name = Path(paths[-1]).as_posix()
                if within_folder or (name.startswith(f"{store}/") and chosen(name)):
                    copies.append(Path(f"moment-{len(copies)}"))
                    # The lock would name this process, which lives.
                    ignored = shutil.ignore_patterns(".writer.*")
                    shutil.copytree(store, copies[-1], ignore=ignored, copy_function=os.link)

            return change

        with monkeypatch.context() as patch:
            for name in ("replace", "unlink"):
                patch.setattr(os, name, watched(getattr(os, name)))
            yield copies

    return record
