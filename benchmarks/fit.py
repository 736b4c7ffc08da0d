"""A default fit to observed vegetation, on made-up sites, and the coverage of its interval."""

from collections.abc import Iterator
from functools import partial

from benchmarks.measure import Result, seconds
from savanna_core import RainfallFire, fit_vegetation, read_sites
from tests.cross_validation import GROUP_SIZES, coverage_of_a_lead
from tests.sites import observed_sites


def run() -> Iterator[Result]:
    tables = (observed_sites(RainfallFire(a=0.003), count, noise=0.2).to_csv(index=False) for count in (258, 2580))
    few, many = (seconds(partial(fit_vegetation, RainfallFire(), read_sites(t.encode())), 1) for t in tables)
    yield Result("A fit of 258 sites, with five folds repeated three times", few, "s", at_most=30)
    yield Result("Time for ten times the sites", many / few, "times", at_most=10)
    for name, sizes in GROUP_SIZES.items():
        coverage = 100 * coverage_of_a_lead(sizes, trials=2000)
        yield Result(f"Coverage of the 95% interval, with {name}", coverage, "%", at_least=93)
