import importlib.util
import sys

from orchestration.cli.main import console

if __name__ == "__main__":
    if importlib.util.find_spec("rdsa") is None:  # in a checkout that is not installed, as `ray job submit` makes
        sys.modules["rdsa"] = importlib.import_module("orchestration.rdsa")
    console()
