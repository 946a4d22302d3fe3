"""Calling a scheme's methods as the loop does."""

from functools import partial
from types import SimpleNamespace

from sa_engine.loop.scheme_calls import as_self


def in_a_run(scheme):
    """The scheme's methods, with a state that lasts from call to call."""
    own_self = as_self(scheme)
    return SimpleNamespace(**{name: partial(getattr(type(scheme), name), own_self) for name in scheme.methods})
