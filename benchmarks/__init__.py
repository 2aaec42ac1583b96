"""Speed and memory, side by side. `python -m benchmarks [NAME ...]` prints the tables."""
