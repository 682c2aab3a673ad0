"""The policy briefing: its facts, its sentences, and the page and workbook that carry them."""
