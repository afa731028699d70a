"""Ellipsoids inside polytopes, and rounding them for sampling."""
