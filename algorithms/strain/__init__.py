"""Wrappers round ``core.strain``."""

GROUP = "Strain rates"
