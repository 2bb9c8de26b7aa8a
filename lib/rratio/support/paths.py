"""Where the project's own files are, in a checkout and in an installed wheel."""

import os
from pathlib import Path
from typing import Any

from platformdirs import user_cache_dir

#: The folder of the library's code.
PACKAGE = Path(__file__).resolve().parents[1]
_BUNDLED = PACKAGE / "_project"  # Only a wheel has this.

#: The folder that holds `book/`, `data/`, `_config.yml` and `_toc.yml`.
PROJECT = _BUNDLED if _BUNDLED.is_dir() else PACKAGE.parents[1]


def cache_dir() -> Path:
    """The user's cache: `RRATIO_CACHE_DIR`, or the platform's usual place."""
    return Path(os.environ.get("RRATIO_CACHE_DIR") or user_cache_dir("rratio"))


def data_table(name: str) -> dict[str, Any]:
    """Read one of the project's own YAML files in data/.

    Args:
        name: The file's name without ".yaml", such as "published".

    Returns:
        Its top-level mapping, read afresh at each call.
    """
    import yaml

    text = (PROJECT / "data" / f"{name}.yaml").read_text(encoding="utf-8")
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # The one in C is quicker, if built.
    return yaml.load(text, loader)
