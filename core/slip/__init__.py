"""Faults, Green's functions, sampling and slip inversion."""
