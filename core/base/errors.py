"""The exceptions that users see. Each message names the cause and, where there is one, the fix."""

from __future__ import annotations

import importlib
from collections.abc import Collection, Sequence
from typing import Any


class QTectonicsError(Exception):
    """Base of every error that is shown to the user without a traceback."""


class InputError(QTectonicsError, ValueError):
    """The data or a parameter cannot be used as given."""


class OutputError(QTectonicsError):
    """A result could not be written."""


class Cancelled(QTectonicsError):
    """The user stopped the run."""

    def __init__(self, message: str = "Cancelled; nothing was written.") -> None:
        super().__init__(message)


class MissingLibrary(QTectonicsError):
    """A Python library that this step needs is not installed."""


def missing_library(module: str, purpose: str = "This algorithm") -> MissingLibrary:
    """The error that tells how to install ``module``."""
    name = module.split(".")[0]
    return MissingLibrary(
        f"{purpose} needs the Python library '{name}'. Install it for the Python that runs QTectonics "
        f"('python -m pip install {name}', in the OSGeo4W shell on Windows; 'apt install python3-{name}' on "
        "Debian or Ubuntu), then restart."
    )


def optional_library(module: str, purpose: str) -> Any:
    """Import an optional dependency, or say what to install. ``purpose`` starts the sentence."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise missing_library(module, purpose) from error


def require(condition: object, message: str) -> None:
    """Raise ``InputError(message)`` unless ``condition`` holds."""
    if not condition:
        raise InputError(message)


def require_positive(value: float, name: str) -> None:
    """Refuse zero, negative, infinite and NaN values of the quantity called ``name``."""
    require(0 < value < float("inf"), f"{name} must be greater than 0, but is {value:g}.")


def require_choice(value: object, choices: Collection[str], name: str) -> None:
    """Refuse a value of the option called ``name`` that is not among its ``choices``."""
    require(value in choices, f"{name} is '{value}', but must be one of: {', '.join(choices)}.")


def listing(names: Sequence[str], shown: int = 8) -> str:
    """Names for a message."""
    return ", ".join(names[:shown]) + (f" and {len(names) - shown:,} more" if len(names) > shown else "")
