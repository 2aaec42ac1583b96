"""Figures. The drawing functions take plain arrays; `kinds` feeds them from a study."""
