import io
from types import SimpleNamespace

import pandas as pd
import pytest

from savanna_core.cli import main


@pytest.fixture
def savanna(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        status = main([*line.split(), *map(str, more)])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err, table=pd.read_csv(io.StringIO(out)) if out else None)

    return run
