"""Wrappers round ``core.offsets``."""

GROUP = "Fault offsets"
