"""Plain NumPy and SciPy solvers, written from the papers. They share no code with the product.

The tests compare results with them, and the benchmarks compare speed.
"""

from scipy.optimize import brentq


def regime_of(states):
    """`states` are (kind, stable, biomass...) tuples."""
    return "+".join(sorted(kind for kind, stable, *_ in states if stable)) or "cycle"


def roots_on(function, grid, **tolerances):
    values = function(grid)
    changes = (values[:-1] * values[1:] < 0).nonzero()[0]
    return [brentq(function, grid[i], grid[i + 1], **tolerances) for i in changes]
