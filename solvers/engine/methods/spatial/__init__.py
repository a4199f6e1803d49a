"""Spatial branch and bound, which proves the optimum of a small problem that is not convex. Start at `boxes`."""
