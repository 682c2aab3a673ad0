"""A MILP as arrays, and the solvers that take one."""
