"""iodb in a real Jupyter kernel, with and without ipywidgets."""

import re
import shutil

import nbclient
import nbformat
import pytest
from places import ROOT

TUTORIAL = ROOT / "docs" / "tutorial.md"
FURTHER = {
    "database": "iodb.open('batteries.duckdb')",
    "error": "def mine():\n    return study.footprints('C02')\n\nmine()",
    "quick": "world.matrix('X').shape",
    "long": """
import time
from iodb.support import notebook, progress
from iodb.support.calls import public

@public
def slow():
    with progress.task("Reading <Z>", 4) as advance:
        advance(1)
        deadline = time.monotonic() + 60
        while not shown and time.monotonic() < deadline:
            time.sleep(0.01)

shown, show = [], notebook._Display._show
notebook._Display._show = lambda line, text, html: (show(line, text, html), shown.append(html))
notebook.DELAY = 0.2
slow()
print(shown[0])
""",
    "note": """
import pandas as pd
nation = iodb.from_frames(Z=pd.DataFrame({'a': {'a': 1}}), Y=pd.DataFrame({'Homes': {'a': 4}}), E=pd.DataFrame({'a': {'CO2': 2}}))
nation.footprints(); nation.footprints();
""",
}


@pytest.fixture(params=["with ipywidgets", "without ipywidgets"])
def first_cell(request):
    if request.param == "with ipywidgets":
        return "import ipywidgets"
    return "import sys; sys.modules['ipywidgets'] = None"


def outputs_of(cell, kind):
    return [output for output in cell.outputs if output.output_type == kind]


def printed(cell, stream="stdout"):
    return "".join(output.text for output in outputs_of(cell, "stream") if output.name == stream)


@pytest.mark.filterwarnings("ignore:Proactor event loop")  # the notebook client's own, on Windows
def test_the_tutorial_runs_in_a_kernel_and_shows_what_it_does(first_cell, demo, tmp_path):
    shutil.copytree(demo / "sample", tmp_path / "iodb-demo" / "sample")
    tutorial = re.findall(r"^```python\n(.*?)^```", TUTORIAL.read_text(encoding="utf-8"), re.M | re.S)
    patient = "import iodb.support.notebook; iodb.support.notebook.DELAY = 600"  # whatever the machine's load
    sources = [first_cell, patient, *tutorial, *FURTHER.values()]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in sources])
    nbclient.NotebookClient(notebook, allow_errors=True, resources={"metadata": {"path": str(tmp_path)}}).execute()
    cells = dict(zip(FURTHER, notebook.cells[-len(FURTHER) :], strict=True))

    failed = [(cell.source, error.evalue) for cell in notebook.cells for error in outputs_of(cell, "error")]
    assert [source for source, _ in failed] == [FURTHER["error"]], failed
    assert failed[0][1].startswith("Unknown account 'C02'")
    assert [printed(cell, "stderr") for cell in notebook.cells] == [""] * len(sources)

    (shocked,) = [cell for cell in notebook.cells if "study.shock(" in cell.source]
    assert "Final demand rises by 500 (+" in outputs_of(shocked, "execute_result")[0].data["text/html"]
    page = outputs_of(cells["database"], "execute_result")[0].data["text/html"]
    assert all(text in page for text in ("batteries.duckdb", "Rest of world", "CO2", "db.footprints"))

    traceback = re.sub(r"\x1b\[[\d;]*m", "", "\n".join(outputs_of(cells["error"], "error")[0].traceback))
    assert "study.footprints('C02')" in traceback
    assert len(re.findall(r"^File ", traceback, re.M)) == 1, traceback

    assert not outputs_of(cells["quick"], "display_data")
    assert printed(cells["long"]).startswith('<progress value="1" max="4"></progress> Reading &lt;Z&gt;')
    assert outputs_of(cells["long"], "display_data")[0].data["text/plain"].startswith("slow took")
    assert printed(cells["note"]).count("Note: This table has one region") == 1
