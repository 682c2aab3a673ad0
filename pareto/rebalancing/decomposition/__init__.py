"""For units that differ: column generation gives a bound, and a search near its duals an allocation."""
