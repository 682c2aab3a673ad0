"""A MILP with two objectives, and the oracle that answers a method's questions about it."""
