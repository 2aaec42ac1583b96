"""Quality indicators of a set of points."""
