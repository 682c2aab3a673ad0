"""Who ships what to whom: the search for a plan, and the bounds on it."""
