"""Exact MILPs of the allocation, with shipping left out."""
