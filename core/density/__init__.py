"""Density measures: each says how much room a member has in its front."""
