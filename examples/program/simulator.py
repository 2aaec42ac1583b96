"""Stands in for a simulator in any language: a line of variables in, a line of numbers out."""

import sys

print("Cantilever 1.0", file=sys.stderr)
for line in sys.stdin:
    width, height = map(float, line.split())
    mass = width * height
    deflection = 1000 / (width * height**3)
    stress = 600 / (width * height**2)
    print(mass, deflection, stress - 20, flush=True)
