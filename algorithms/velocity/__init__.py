"""Wrappers round ``core.velocity``."""

GROUP = "Velocities"
