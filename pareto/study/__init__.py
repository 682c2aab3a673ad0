"""Random instances, the comparison of solvers, and the benchmarks."""
