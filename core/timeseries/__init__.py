"""Interferogram corrections and network inversion."""
