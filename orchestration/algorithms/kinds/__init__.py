"""The kinds of algorithm, a file each. A file's `KIND` is found by `algorithm_of`, so nothing lists them."""

import importlib
import pkgutil

from orchestration.algorithms.base import Algorithm, AlgorithmRequest
from sa_engine import InputError


def algorithm_of(request: AlgorithmRequest) -> Algorithm:
    """The algorithm that a user has named, from the first kind that recognises it."""
    kinds = [importlib.import_module(f"{__name__}.{it.name}").KIND for it in pkgutil.iter_modules(__path__)]
    for kind in kinds:
        if algorithm := kind.from_request(request):
            return algorithm
    raise InputError(f"{request.reference} is not an algorithm. Give {'; '.join(kind.given_as for kind in kinds)}")
