"""Figures, summaries and the briefing."""
