"""A plugin: ZDT1 and DTLZ2, which add one byte to the file $COUNTED_LOG for each generation."""

import os

import paretolab as pl


class Counting:
    def setup(self):
        self.plain = pl.problem(self.name.removeprefix("counted-"))

    def front(self):
        return self.plain.front()

    def compute(self, x):
        with open(os.environ["COUNTED_LOG"], "ab") as log:
            log.write(b".")
        return self.plain.evaluate(x).f


class CountedZdt1(Counting, pl.Problem):
    name = "counted-zdt1"
    lower, upper, objectives = (0,) * 30, (1,) * 30, 2


class CountedDtlz2(Counting, pl.Problem):
    name = "counted-dtlz2"
    lower, upper, objectives = (0,) * 12, (1,) * 12, 3
