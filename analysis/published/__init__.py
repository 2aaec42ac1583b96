"""Comparing a study with the values that a paper prints."""
