"""Surroundings for a Ray that a test starts itself."""

import shutil
from contextlib import contextmanager

from orchestration.execute.ray.environment import new_private_home


@contextmanager
def private_ray_home():
    home, environment = new_private_home()
    try:
        yield home, environment
    finally:
        shutil.rmtree(home, ignore_errors=True)
