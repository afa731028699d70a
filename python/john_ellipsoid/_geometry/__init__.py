"""Ellipsoids, and fitting them."""
