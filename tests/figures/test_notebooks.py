import os
from pathlib import Path

from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook


def test_plots_still_show_after_a_result_makes_the_first_figure(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]), prepend=os.pathsep)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    cells = [
        "import savanna_core as sv\nresult = sv.regime_map(sv.RainfallFire(), W=[100, 900], f=[0, 1])\nresult",
        "result.plot()",
        "import matplotlib.pyplot as plt\nplt.plot([1, 2]);",
        "result.plot(plt.subplots()[1]);",
        "result.plot()",
    ]
    notebook = new_notebook(cells=[new_code_cell(cell) for cell in cells])
    NotebookClient(notebook, timeout=120, kernel_name="python3").execute()
    shown = [[output.get("data", {}) for output in cell.outputs] for cell in notebook.cells]
    assert "<img" in shown[0][-1]["text/html"]
    assert [sum("image/png" in data for data in outputs) for outputs in shown[1:]] == [1, 1, 1, 1]
