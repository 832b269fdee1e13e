import doctest
import importlib
import json
import re

import pytest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def with_the_examples(root, tmp_path):
    (tmp_path / "examples").symlink_to(root / "examples")


@pytest.mark.parametrize("name", ["", "._network", "._sweep", "._files"])
def test_the_docstrings(name):
    results = doctest.testmod(importlib.import_module(f"hopsweep{name}"))
    assert results.attempted > 0 and results.failed == 0


def test_every_page(root):
    count = 0
    for page in [root / "README.md", *(root / "docs").glob("*.md")]:
        names = {}
        for block in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL):
            exec(compile(block, str(page), "exec"), names)
            count += 1
    assert count >= 4


def test_the_notebook(root, monkeypatch):
    monkeypatch.chdir(root / "examples")
    names = {}
    for cell in json.loads((root / "examples/tour.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["recall"].nearest.tolist() == list(range(8))
    hebb, storkey, ours = names["comparison"].capacity["load"]
    assert 0.1 < hebb < 0.2 < storkey and hebb < ours
