import json

import nbformat
import pytest
from nbclient import NotebookClient

from .conftest import ROOT


@pytest.mark.slow
def test_the_example_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    notebook = nbformat.read(ROOT / "docs/example.ipynb", 4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]
    assert "8 sensor sites by greedy" in shown[0]["text/html"]
    assert sum("application/vnd.plotly.v1+json" in each for each in shown) == 2
    assert len(json.loads((tmp_path / "design.json").read_text())["sites"]) == 8
