"""Guesses what each row is: a unit, a period, a component, a person, or a total."""
