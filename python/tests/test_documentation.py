import doctest
import importlib
import inspect
import json
import re
import shutil
from pathlib import Path

import pytest

import hopsweep

ROOT = Path(__file__).parents[2]
PAGES = [
    page
    for page in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
    if "```python" in page.read_text(encoding="utf-8")
]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.DOTALL | re.MULTILINE)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def with_the_examples(root, tmp_path):
    shutil.copytree(root / "examples/data", tmp_path / "examples/data")


@pytest.mark.parametrize("name", ["", "._network", "._sweep", "._files"])
def test_the_docstrings(name):
    results = doctest.testmod(importlib.import_module(f"hopsweep{name}"))
    assert results.attempted > 0 and results.failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_prints_what_it_shows(page, capsys):
    """A block with a file's name is saved. Each line of a text after Python must be printed."""
    names = {}
    printed = None
    for language, file, text in re.findall(BLOCK, page.read_text(encoding="utf-8")):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, str(page), "exec"), names)
            printed = capsys.readouterr().out
        elif language == "text" and printed is not None:
            for line in text.splitlines():
                assert line in printed
        else:
            printed = None
    assert names


def test_the_reference_names_every_item_and_every_keyword_of_sweep():
    page = (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
    keywords = list(inspect.signature(hopsweep.sweep).parameters)[1:]
    for name in [*hopsweep.__all__, *keywords]:
        assert f"`{name}`" in page or name == "__version__"


def test_the_notebook(root, monkeypatch):
    monkeypatch.chdir(root / "examples")
    names = {}
    for cell in json.loads((root / "examples/tour.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["recall"].nearest.tolist() == list(range(8))
    hebb, storkey, ours = names["comparison"].capacity["load"]
    assert 0.1 < hebb < 0.2 < storkey and hebb < ours
