"""What to tell an official: which curves and plans to compute, the options, the suggestion, and sensitivity."""
