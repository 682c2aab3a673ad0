"""Turns the layouts that services keep into a table with a row for each unit."""
