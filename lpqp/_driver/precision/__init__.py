"""Iterative refinement: the problem for a correction, and the rounds that solve it."""
