"""The primal-dual interior-point method with a filter line search (Waechter and Biegler 2006)."""
