"""The frontier methods: ε-constraint, weighted sum and exact."""
