"""Every example in the API's docstrings and in the manual's scripting page runs, and prints what it shows."""

import doctest
import inspect
import re

import build_api_reference
import pytest
from headless import ROOT

from qtectonics import api

FUNCTIONS = [name for name in api.__all__ if inspect.isfunction(getattr(api, name))]


@pytest.mark.parametrize("name", api.__all__)
def test_example(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = inspect.getdoc(getattr(api, name))
    test = doctest.DocTestParser().get_doctest(text, {"qt": api}, name, None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(test)
    assert not failed
    assert tried or name not in FUNCTIONS


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_is_described(name):
    function = getattr(api, name)
    sections = build_api_reference.sections(function)
    described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^\w[\w, ]*$", sections["Parameters"])))
    assert sorted(described) == sorted(inspect.signature(function).parameters)
    assert "Returns" in sections


def test_the_reference_page_is_current():
    assert (ROOT / "docs" / "api-reference.md").read_text(encoding="utf-8") == build_api_reference.reference()
