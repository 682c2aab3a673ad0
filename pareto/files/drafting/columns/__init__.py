"""Guesses which columns are stock, full strengths, regions and positions."""
