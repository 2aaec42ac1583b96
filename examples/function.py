"""Your own function: a can that holds much and needs little metal."""

import math

import paretolab as pl


def can(x):
    radius, height = x
    metal = 2 * math.pi * radius * (radius + height)
    volume = math.pi * radius**2 * height
    # A constraint holds where it is at most 0: the can is at least as tall as it is wide.
    return [metal, volume], [2 * radius - height]


problem = pl.Problem.from_function(
    can,
    lower=[2, 5],
    upper=[8, 20],
    objectives=["metal", "volume"],
    maximize=["volume"],
    constraints=1,
)


def report(run):
    if run.evaluations % 400 == 0:
        print(f"{run.evaluations} of {run.budget} evaluations")


result = pl.minimize(problem, "nsga2", population=20, generations=60, callback=report)
for (radius, height), (metal, volume) in sorted(
    zip(result.x.tolist(), result.f.tolist(), strict=True)
):
    print(f"radius {radius:4.1f}  height {height:4.1f}  metal {metal:6.0f}  volume {volume:6.0f}")
