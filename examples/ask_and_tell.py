"""You do the evaluating, as with a batch queue or a laboratory."""

import paretolab as pl

problem = pl.Problem.from_bounds(lower=[-5, -5], upper=[5, 5], objectives=2)
run = pl.Optimizer(problem, "nsga2", population=20, evaluations=600)
while not run.done:
    x = run.ask()
    run.tell([[a**2 + b**2, (a - 2) ** 2 + b**2] for a, b in x])
print(run.result().f.round(2))
