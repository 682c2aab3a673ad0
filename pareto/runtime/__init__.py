"""What all work runs on: array types, tolerances, the clock, and workers."""
