"""Output folders, in which no user's file is ever lost."""
