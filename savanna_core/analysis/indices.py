"""Sampling designs and sensitivity indices, for any function of bounded inputs.

Each method gives, for one output, a mapping from an index's name to rows of (value, low, high), one for
each input. The intervals are 95% ones.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from savanna_core.arrays import Floats

Indices = dict[str, Floats]
HARMONICS = 4
FAST_REPLICATES = 4
SOBOL_RESAMPLES = 200


@dataclass(frozen=True)
class Method:
    """`fewest(k)` is the smallest sound sample size for k inputs, and `runs(n, k)` the runs that size n takes."""

    title: str
    usual_size: int
    fewest: Callable[[int], int]
    why_fewest: str
    runs: Callable[[int, int], int]
    sample: Callable[[Floats, int, int], Floats]
    analyse: Callable[[Floats, Floats, int, int], Indices]


def _problem(bounds: Floats) -> dict[str, Any]:
    return {"num_vars": len(bounds), "names": [f"x{i}" for i in range(len(bounds))], "bounds": bounds.tolist()}


def _unit_problem(inputs: Floats) -> dict[str, Any]:
    return _problem(np.tile([0.0, 1.0], (inputs.shape[1], 1)))


def _latin_hypercube(bounds: Floats, size: int, seed: int) -> Floats:
    from scipy.stats import qmc

    return np.asarray(qmc.scale(qmc.LatinHypercube(len(bounds), rng=seed).random(size), *bounds.T))


def _prcc(inputs: Floats, output: Floats, seed: int, resamples: int) -> Indices:
    from scipy.stats import rankdata

    table = np.column_stack([inputs, output])
    places = rankdata(table, "dense", axis=0).astype(int) - 1 + len(table) * np.arange(table.shape[1])

    def partial_correlations(rows: np.ndarray) -> Floats:
        # Counting how often each value was drawn gives the resample's mid-ranks with no sorting.
        counts = np.bincount(places[rows].ravel(), minlength=table.size).reshape(table.shape[::-1])
        ranks = (counts.cumsum(axis=1) - counts / 2 - len(table) / 2).ravel()[places[rows]]
        precision = np.linalg.inv(ranks.T @ ranks + 1e-6 * np.eye(table.shape[1]))
        return np.asarray(-precision[-1, :-1] / np.sqrt(precision.diagonal()[:-1] * precision[-1, -1]))

    random = np.random.default_rng(seed)
    replicates = [partial_correlations(random.integers(len(table), size=len(table))) for _ in range(resamples)]
    low, high = np.percentile(replicates, [2.5, 97.5], axis=0)
    return {"prcc": np.column_stack([partial_correlations(np.arange(len(table))), low, high])}


def _fast_sample(bounds: Floats, size: int, seed: int) -> Floats:
    from SALib.sample import fast_sampler

    seeds = np.random.default_rng(seed).integers(1, 2**31, FAST_REPLICATES).tolist()
    return np.concatenate([fast_sampler.sample(_problem(bounds), size, HARMONICS, seed=own) for own in seeds])


def _fast(inputs: Floats, output: Floats, seed: int, resamples: int) -> Indices:
    """The mean over search curves with different phases. A bootstrap would break up the curves."""
    from SALib.analyze import fast
    from scipy.stats import t

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about SALib's own intervals, which are not used
        curves = [
            fast.analyze(_unit_problem(inputs), part, HARMONICS, num_resamples=2, seed=1)
            for part in np.split(output, FAST_REPLICATES)
        ]
    reach = t.ppf(0.975, FAST_REPLICATES - 1) / np.sqrt(FAST_REPLICATES)
    values = {
        name: np.array([curve[key] for curve in curves]) for name, key in (("first_order", "S1"), ("total", "ST"))
    }
    return {name: _around(v.mean(axis=0), reach * v.std(axis=0, ddof=1)) for name, v in values.items()}


def _sobol_size(size: int) -> int:
    """A Sobol sequence is balanced only at powers of two."""
    return 1 << (size - 1).bit_length()


def _sobol_sample(bounds: Floats, size: int, seed: int) -> Floats:
    from SALib.sample import sobol

    return np.asarray(sobol.sample(_problem(bounds), _sobol_size(size), calc_second_order=False, seed=seed + 1))


def _sobol(inputs: Floats, output: Floats, seed: int, resamples: int) -> Indices:
    from SALib.analyze import sobol

    found = sobol.analyze(
        _unit_problem(inputs),
        output,
        calc_second_order=False,
        num_resamples=min(resamples, SOBOL_RESAMPLES),
        seed=seed + 1,
    )
    return {"first_order": _around(found["S1"], found["S1_conf"]), "total": _around(found["ST"], found["ST_conf"])}


def _around(value: Floats, margin: Floats) -> Floats:
    return np.column_stack([value, value - margin, value + margin])


METHODS = {
    "prcc": Method(
        "LHS-PRCC", 2000, lambda k: max(3 * (k + 1), 30),
        "each bootstrap replicate must hold clearly more distinct runs than there are parameters",
        lambda n, k: n, _latin_hypercube, _prcc,
    ),
    "efast": Method(
        "eFAST", 7500, lambda k: 4 * HARMONICS**2 * max(k - 1, 2) + 1,
        "with fewer, two parameters would share a frequency and their effects would mix",
        lambda n, k: FAST_REPLICATES * n * k, _fast_sample, _fast,
    ),
    "sobol": Method(
        "Sobol", 4096, lambda k: 128, "with fewer, the indices are mostly noise",
        lambda n, k: _sobol_size(n) * (k + 2), _sobol_sample, _sobol,
    ),
}  # fmt: skip
