"""Dominance relations: each sorts a population into fronts."""
