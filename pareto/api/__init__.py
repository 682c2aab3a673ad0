"""The functions and results that `import pareto` offers."""
