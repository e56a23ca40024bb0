"""Importing the package with some of its modules rewritten."""

import ast
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


def rewrite(paths: set[str], change: Callable[[str, str], str | ast.Module]) -> None:
    """From now on, load each of these modules from what `change` makes of its path and text."""
    own, usual = {str(ROOT / path): path for path in paths}, SourceFileLoader.get_code

    def get_code(loader: Any, name: str) -> CodeType | None:
        if (path := own.get(str(Path(loader.path).resolve()))) is None:
            return usual(loader, name)
        return compile(change(path, (ROOT / path).read_text("utf-8")), loader.path, "exec")

    SourceFileLoader.get_code = get_code  # type: ignore[method-assign, assignment]
