"""Wrappers round ``core.hazard``."""

GROUP = "Hazard"
