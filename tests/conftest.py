import io
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

from savanna_core.analysis.field import fit_search
from savanna_core.analysis.tipping import points
from savanna_core.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("thorough", settings.get_profile("seeded"), derandomize=False, max_examples=2000)
settings.load_profile("seeded")


@pytest.fixture
def savanna(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err, table=pd.read_csv(io.StringIO(out)) if out else None)

    return run


@pytest.fixture
def short_fits(monkeypatch):
    """For tests of what surrounds a fit to vegetation, and not of its search."""
    monkeypatch.setattr(fit_search, "STEPS", 10)
    monkeypatch.setattr(fit_search, "GENERATIONS", 4)


@pytest.fixture
def few_tipping_samples(monkeypatch):
    """For models in plain Python, which take seconds for each line at the usual number."""
    monkeypatch.setattr(points, "SAMPLES", 1000)
