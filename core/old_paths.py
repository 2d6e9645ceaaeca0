"""Keeps the import paths of earlier releases working, from the table in ``moved``."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from .moved import MOVED

_CORE = __name__.rpartition(".")[0]  # the plugin's folder may have any name
_OLD_MODULES = {old.partition(":")[0] for old in MOVED}


def _load(module: str) -> ModuleType:
    return importlib.import_module(f"{_CORE}.{module}")


def _old_name(module: str, name: str) -> Any:
    """What ``module.name`` was. Python asks only for names that the module does not have today."""
    if f"{module}:{name}" in MOVED:
        home, _, new_name = MOVED[f"{module}:{name}"].partition(":")
        return getattr(_load(home), new_name or name)
    if name == "__all__":  # from module import *
        today = [key for key in vars(_load(MOVED.get(module, module))) if not key.startswith("_")]
        return today + [old.partition(":")[2] for old in MOVED if old.startswith(f"{module}:")]
    if module in MOVED and not name.startswith("__"):
        return getattr(_load(MOVED[module]), name)
    raise AttributeError(f"module '{_CORE}.{module}' has no attribute '{name}'")


def _add_old_names(module: ModuleType) -> None:
    vars(module)["__getattr__"] = partial(_old_name, module.__name__[len(_CORE) + 1 :])


class _RemainingModule(SourceFileLoader):
    """Loads a module that still exists, and has lost some names."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_old_names(module)


class _VanishedModule:
    """Stands in for a module whose file is gone."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        _add_old_names(module)


class _Finder:
    owner = _CORE

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        module = name[len(_CORE) + 1 :]
        if not name.startswith(f"{_CORE}.") or module not in _OLD_MODULES:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:  # a folder that an upgrade left with only its __pycache__ has no origin
            spec.loader = _RemainingModule(name, spec.origin)
            return spec
        loader: Any = _VanishedModule()
        return ModuleSpec(name, loader, is_package=any(old.startswith(f"{module}.") for old in _OLD_MODULES))


def install() -> None:
    """Serve the old paths. A reloaded plugin replaces the finder of its last load."""
    others = [finder for finder in sys.meta_path if getattr(finder, "owner", None) != _CORE]
    sys.meta_path[:] = [_Finder(), *others]
