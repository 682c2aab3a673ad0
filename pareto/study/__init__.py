"""Random instances, and the comparison of solvers."""
