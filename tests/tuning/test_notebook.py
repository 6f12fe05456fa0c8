"""The worked example runs in a real kernel, on public names alone."""

import ast
import importlib

import pytest

from tests.support import ROOT

nbclient = pytest.importorskip("nbclient")
nbformat = pytest.importorskip("nbformat")


@pytest.fixture
def notebook():
    return nbformat.read(ROOT / "examples/travelling_salesman.ipynb", as_version=4)


def test_the_notebook_imports_only_public_names(notebook):
    tree = ast.parse("\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code"))
    ours = [n for n in ast.walk(tree) if isinstance(n, ast.ImportFrom) and n.module.startswith("metroplan")]
    assert {node.module for node in ours} == {"metroplan", "metroplan.core"}
    for node in ours:
        assert {name.name for name in node.names} <= set(importlib.import_module(node.module).__all__)


@pytest.mark.slow
def test_the_notebook_compares_tunes_and_plots(notebook, tmp_path):
    notebook.cells.append(
        nbformat.v4.new_code_cell(
            "assert not comparison.failures and not study.failures\n"
            "assert comparison.standings[-1].solver == 'random'\n"
            "assert len(study.trials) == 8"
        )
    )
    nbclient.NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    assert sum("application/vnd.plotly.v1+json" in data for data in shown) == 2
    assert (tmp_path / "runs/tour-study/best.toml").exists()
    assert (tmp_path / "runs/tour-comparison/report.html").exists()
