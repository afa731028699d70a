"""The Python examples of the docs and the docstrings run, and print what they say."""

import doctest
import re

import pytest

import john_ellipsoid as je
from project import PAGES, ROOT, code_blocks


def check_examples(text, name):
    test = doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    failed, tried = doctest.DocTestRunner(
        optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    ).run(test)
    assert failed == 0
    return tried


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in code_blocks(page, "python"):
        exec(block, {})
    check_examples("\n".join(code_blocks(page, "pycon")), page.name)
    prose = re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))
    for target in re.findall(r"\]\((?!https?:)([^)#]+)", prose):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("name", [name for name in je.__all__ if name.islower()])
def test_every_public_function_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert check_examples(getattr(je, name).__doc__, name) > 0


@pytest.mark.parametrize("module", [je, je.phases])
def test_nothing_is_public_by_accident(module):
    assert {name for name in vars(module) if not name.startswith("_")} == set(module.__all__)


def test_the_reference_names_everything_public():
    reference = (ROOT / "docs/api.md").read_text("utf-8")
    assert [name for name in je.__all__ if f"`{name}" not in reference] == []
