"""The unit re-balancing problem: the instance, its plain evaluation, and its formulations."""
