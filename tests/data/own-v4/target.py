import random
from pathlib import Path

LEAST = float(Path("least.txt").read_text())
SPACE = {"x": {"low": 0.0, "high": 1.0, "default": 0.9}}


def run(instance, seed, x):
    return float(instance.read_text()) * (100 + (x - LEAST) ** 2 + random.Random(seed).random() / 50)
