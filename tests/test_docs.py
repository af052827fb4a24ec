"""The manual's examples run, and its links lead somewhere."""

import doctest
import importlib
import re
import shutil

import pytest

from gave_core.config import schema as config
from gave_core.families.catalogue import FAMILIES
from gave_core.solvers.catalogue import METHODS, PAPERS
from gave_core.timing.matlab.entry import EXAMPLE
from tests.octave import OCTAVE
from tests.workspace import REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]
WITH_DOCTESTS = [
    ".".join(path.relative_to(REPOSITORY).with_suffix("").parts)
    for path in sorted((REPOSITORY / "gave_core").rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, language)]


def text_of(name):
    return (REPOSITORY / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", pages_with("python"))
def test_python_examples_run(workspace, page):
    namespace = {}
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), namespace)


@pytest.mark.parametrize("page", pages_with("yaml"))
def test_example_configs_are_valid(workspace, page):
    shutil.copy(REPOSITORY / "my_methods.py", workspace.folder)
    workspace.write("problems/first.mat", "")
    workspace.write("matrices/first.mtx", "")
    shutil.copytree(EXAMPLE / "matlab", workspace.folder / "matlab")
    for name in ("my_problems.py", "theory.py"):
        workspace.write(name, "\n".join(blocks(page, "python")))
    for block in blocks(page, "yaml"):
        if "matlab" in block and not OCTAVE:
            pytest.skip("GNU Octave is not installed")
        workspace.write("config.yaml", block)
        assert workspace.cells()


@pytest.mark.parametrize("module", WITH_DOCTESTS)
def test_docstring_examples(workspace, module):
    outcome = doctest.testmod(importlib.import_module(module))
    assert outcome.attempted and not outcome.failed


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([\w./-]+)#?([\w-]*)\)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target).read_text("utf-8"))
                assert anchor in [
                    re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings
                ]
    assert all(f"(docs/{page.name})" in PAGES[0].read_text("utf-8") for page in PAGES[1:])


def test_every_method_is_documented_as_the_catalogue_has_it():
    page = text_of("methods.md").replace("\\|", "|")
    for name, entry in METHODS.items():
        row, *_ = re.findall(rf"(?m)^\| `{name}` \|.*", page)
        assert entry.formula in row and all(f"`{option}`" in row for option in entry.own_options)
        assert str(PAPERS[entry.paper]) in page


def test_every_config_key_and_parameter_is_documented():
    sections = ("ConfigFile", "ExperimentSection", "ProtocolSection")
    for key in (key for section in sections for key in getattr(config, section).model_fields):
        assert f"`{key}`" in text_of("config.md")
    for name, family in FAMILIES.items():
        assert all(f"`{word}`" in text_of("problems.md") for word in (name, *family.parameters))
