"""Summaries, tests and ranks. None of it needs scipy.stats, which is slow to load and call."""
