"""Geodesy, grids, rasters, resampling, lines, polygons and look geometry."""
