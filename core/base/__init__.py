"""Errors, progress, parallel work, arrays, tables, units and dates."""
