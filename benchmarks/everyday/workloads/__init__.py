"""Seeded generators of everyday models. Each is a function of a size and a seed, and returns a `Model`."""
