"""One file for each solver. Each has a class that follows `solvers.protocol.Solver`."""
