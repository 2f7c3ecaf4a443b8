"""Figures in a real kernel."""

import nbformat
from nbclient import NotebookClient

SHOWN = ["table.plot()", "table.plot();", "figure = table.plot()", "dc.mics(0.5, (3, 3)).plot()"]


def test_a_plot_is_shown_once_with_or_without_a_semicolon(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    setup = "import discretecopula as dc; table = dc.Table([[3, 1], [1, 3]])"
    cells = [nbformat.v4.new_code_cell(code) for code in [setup, *SHOWN]]
    NotebookClient(nbformat.v4.new_notebook(cells=cells), kernel_name="python3").execute()
    pictures = [sum("image/png" in x.get("data", {}) for x in cell.outputs) for cell in cells]
    assert pictures == [0, 1, 1, 1, 1]
