"""Speed, memory and plan quality, each measured beside its baseline in one run."""
