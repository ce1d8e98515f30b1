"""The examples in the docstrings run, and print what they say."""

import doctest
import inspect

import pytest

import vitalnb as vn

THINGS = [getattr(vn, name) for name in vn.__all__] + [vn.Forecast.simulate]
WITH_EXAMPLES = [thing for thing in THINGS if ">>>" in (thing.__doc__ or "")]


@pytest.mark.parametrize("thing", WITH_EXAMPLES, ids=lambda thing: thing.__qualname__)
def test_example(thing):
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), {}, "", "", 0)
    failed, tried = doctest.DocTestRunner().run(test)
    assert tried and not failed
