"""Optimisation problems and their reference fronts."""
