"""A target whose best parameters are known, and small searches."""

SEARCH = ["budget.evaluations=1000", "runs=200", "problem.test=[II-1,II-2]"]
BOWL = """
import math
import random

SPACE = {
    "shape": {"levels": ["flat", "bowl"]},
    "width": {"low": 1, "high": 2000, "log": True, "integer": True, "when": {"shape": ["bowl"]}},
    "share": {"low": 0.0, "high": 1.0, "default": 0.9},
}


def run(instance, seed, shape, share, **others):
    assert ("width" in others) == (shape == "bowl") and type(others.get("width", 0)) is int
    scale = float(instance.read_text()) if instance else 1
    cost = 2 if shape == "flat" else math.log(others["width"] / 200) ** 2
    return scale * (1 + cost + 10 * (share - 0.3) ** 2 + 0.1 * random.Random(seed).random())
"""
