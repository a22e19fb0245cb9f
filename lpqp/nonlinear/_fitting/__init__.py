"""Nonlinear least squares: the objective, the method and the check that a fit adds to the loop."""
