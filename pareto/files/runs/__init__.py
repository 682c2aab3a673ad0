"""A sweep's run folder and its journal, in every released format."""
