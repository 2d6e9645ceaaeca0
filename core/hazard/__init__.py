"""Magnitudes, moment rates, recurrence and catalogues."""
