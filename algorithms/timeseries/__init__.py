"""Wrappers round ``core.timeseries``."""

GROUP = "InSAR time series"
