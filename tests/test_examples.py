"""The examples in the docstrings of the public functions."""

import doctest
import inspect

import pytest

from cutreview import tasks

FUNCTIONS = [name for name in tasks.__all__ if inspect.isfunction(getattr(tasks, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_has_an_example_that_runs(name):
    (example,) = doctest.DocTestFinder(recurse=False).find(getattr(tasks, name), globs={})
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert result.attempted and not result.failed
