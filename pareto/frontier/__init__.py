"""Frontiers of two objectives. Nothing here knows about units.

Inside this package both objectives are minimised: `z` holds their values with a maximised one negated.
Only `result` and `rows` speak in the objectives' own signs.
"""
