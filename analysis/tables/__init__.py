"""A study's tables: what is in them, what they must say, and their formats."""
