"""What `stop_early` saves on ADCEA's Table 2, and how many of the full study's marks it keeps.

    python -m benchmarks.early_stopping DATABASE

It computes the 3,000 runs of the full study unless the database has them, so `make bench` leaves
it out. The studies that stop early then share those runs.
"""

import argparse
import tomllib
from collections.abc import Iterator

import paretolab as pl
from benchmarks.measuring import print_table
from paretolab.scheduler.study.file import bundled_studies

STUDY = "adcea-table2"


def rows(lab: pl.Lab) -> Iterator[list[str]]:
    keys = tomllib.loads(bundled_studies()[STUDY].read_text("utf-8"))
    del keys["published"]
    most = lab.run(keys | {"name": "in-full"}).runs.done
    for correction in ("none", "holm"):
        name = f"stopped-{correction}"
        made = lab.run(
            keys | {"name": name, "stop_early": True, "correction": correction}
        ).runs.done
        full, stopped = lab.table("in-full", correction=correction), lab.table(name)
        pairs = [(a, b) for a, b in zip(full.cells, stopped.cells, strict=True) if a.mark]
        other = [
            f"{a.algorithm} on {a.problem} (M = {a.objectives}): {a.mark} with p = "
            f"{a.p_value:.2g}, and {b.mark} after {b.runs} runs"
            for a, b in pairs
            if a.mark != b.mark
        ]
        equal = len(pairs) - len(other)
        yield [
            correction,
            f"{made:,} of {most:,} ({made / most:.1%})",
            f"{equal} of {len(pairs)} ({equal / len(pairs):.1%})",
            "; ".join(other) or "none",
        ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database")
    with pl.Lab(parser.parse_args().database, broker="") as opened:
        print_table(["Correction", "Runs", "Equal marks", "Other marks"], list(rows(opened)))
