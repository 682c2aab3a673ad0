"""Drafts instance.toml for a table. Only the obvious is assumed, and everything else is asked.

steps        the order of the questions
questions    the options of `init`, the questions, and the draft's state
sources      which sheets and which header row
rows         which column names the units, and what their rows are
components   what is held, and what is needed
entries      the keys of each component
columns      what a column's header and values show, with the words in `vocabulary`
template     the text of the draft
"""
