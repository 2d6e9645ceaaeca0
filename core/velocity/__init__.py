"""GNSS, line-of-sight frames, stitching, decomposition and profiles."""
