"""Designs of experiments: formulas, candidates, weights and run sheets."""
