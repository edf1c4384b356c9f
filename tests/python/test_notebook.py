"""The notebook, and the Python in the docs, run as a reader would run them."""

import json
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOK = ROOT / "docs" / "notebook.ipynb"
SECONDS = 120


def execute(notebook, folder):
    # With no directories to search, the only kernel is that of this interpreter.
    kernels = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, km=kernels, timeout=SECONDS, resources={"metadata": {"path": folder}})
    with pytest.MonkeyPatch.context() as patch:
        # A reader's kernel has the inline backend, and not the one that the other tests set.
        patch.delenv("MPLBACKEND", raising=False)
        patch.setenv("IPYTHONDIR", str(folder / "ipython"))
        return client.execute(cleanup_kc=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("notebook")


@pytest.fixture(scope="module")
def executed(folder):
    """The notebook, and then a figure that is drawn while pyplot is in use."""
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    with_pyplot = "import matplotlib.pyplot as plt\nplt.close(plt.figure())\npollopt.check(model).plot()"
    notebook.cells.append(nbformat.v4.new_code_cell(with_pyplot))
    return [cell for cell in execute(notebook, folder).cells if cell.cell_type == "code"]


def outputs_of(cells, code):
    (cell,) = [cell for cell in cells if code in cell.source]
    return cell.outputs


def test_the_notebook_is_stored_without_outputs():
    cells = [cell for cell in json.loads(NOTEBOOK.read_bytes())["cells"] if cell["cell_type"] == "code"]
    assert cells and not any(cell["outputs"] or cell["execution_count"] for cell in cells)


def test_it_runs_without_warnings(executed):
    assert [output for cell in executed for output in cell.outputs if output.get("name") == "stderr"] == []


def test_the_answer_is_a_certified_table(executed):
    (output,) = outputs_of(executed, "pollopt.solve(model)")
    assert all(word in output.data["text/markdown"] for word in ["| south", "certified", "proved"])


def test_local_solvers_claim_success_and_fall_short(executed):
    (output,) = outputs_of(executed, "pollopt.compare(")
    rows = {words[1]: words[2:] for words in map(str.split, output.data["text/plain"].splitlines()[1:])}
    assert rows["global"][1] == "certified"
    for solver in ["SLSQP", "IPOPT"]:
        converged, status, _, revenue_gap = rows[solver]
        assert (converged, status) == ("True", "feasible") and float(revenue_gap) > 1


def test_it_ends_with_a_table_and_a_figure_for_a_paper(executed, folder):
    (table,) = outputs_of(executed, "to_latex(")
    assert r"\toprule" in table.text
    assert "south closes at a shape of 3.036" in outputs_of(executed, "savefig")[0].text
    assert (folder / "threshold.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("code", ["answer.plot()", "savefig", "pyplot"])
def test_a_figure_shows_once(executed, code):
    assert sum("image/png" in output.get("data", {}) for output in outputs_of(executed, code)) == 1


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if python_blocks(page)]


def test_the_manual_has_python_to_run():
    assert ROOT / "docs" / "python.md" in PAGES


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_python_of_a_page_runs(page, tmp_path):
    (tmp_path / "models").symlink_to(ROOT / "models")
    command = [sys.executable, "-c", "\n".join(python_blocks(page))]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=SECONDS)
    assert run.returncode == 0, run.stderr
    assert "ModelWarning" not in run.stderr
