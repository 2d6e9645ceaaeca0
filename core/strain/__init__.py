"""Strain rates from velocity fields and from GNSS."""
