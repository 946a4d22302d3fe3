"""Every public name explains itself, with an example that runs."""

import doctest
import inspect
import shutil
from pathlib import Path

import numpy as np
import pytest
import rdsa

import orchestration
from problems import sequencing
from sa_engine import schemes
from sa_engine.rng import new_rng
from tests.support.command import SERIAL

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (rdsa, schemes, sequencing, orchestration)
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
}


@pytest.fixture(scope="session")
def example_study(built_once):
    return built_once("example", lambda folder: rdsa.run(folder, SERIAL, "replicates=2", problem="I-6", test="I-7"))


@pytest.mark.parametrize("name", PUBLIC)
def test_each_argument_and_result_is_described(name):
    thing, text = PUBLIC[name], inspect.getdoc(PUBLIC[name])
    if inspect.isfunction(thing) and inspect.signature(thing).return_annotation is not None:
        assert "Returns:" in text
    arguments = [] if thing is rdsa.InputError else inspect.signature(thing).parameters
    assert [argument for argument in arguments if f"{argument}: " not in text] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, request):
    text = PUBLIC[name].__doc__
    if '"study' in text:
        shutil.copytree(request.getfixturevalue("example_study"), "study")
    names = {"rdsa": rdsa, "schemes": schemes, "np": np, "Path": Path, "rng": new_rng(0), **vars(sequencing)}
    names["open_study"] = orchestration.open_study
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, names, name, None, 0))
    assert outcome.attempted
    assert not outcome.failed
