"""Wrappers round ``core.slip``."""

GROUP = "Slip models"
