"""Where compiled code and looked-up compounds are kept between runs. It is safe to delete."""

import os
import tempfile
from functools import cache
from pathlib import Path

import platformdirs


@cache
def cache_folder(name: str) -> Path:
    """A writable folder under `STEADYHAND_CACHE`, or else under the user's cache folder."""
    root = os.environ.get("STEADYHAND_CACHE") or platformdirs.user_cache_dir("steadyhand", appauthor=False)
    folder = Path(root) / name
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="steadyhand-"))
    return folder
