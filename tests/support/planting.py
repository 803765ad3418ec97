"""Planting a bug in the product for one test, to see that a search finds it."""

import inspect
import sys
import textwrap


def plant(monkeypatch, cls, method, right, wrong):
    """Replace a piece of a method's source text."""
    source = textwrap.dedent(inspect.getsource(getattr(cls, method)))
    assert right in source
    exec(source.replace(right, wrong), vars(sys.modules[cls.__module__]), planted := {})
    monkeypatch.setattr(cls, method, planted[method])
