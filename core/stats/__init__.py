"""Noise models, ramps, least squares and error draws."""
