"""The problem itself: the instance, its limits, what a unit may hold, and what an outcome is worth."""
