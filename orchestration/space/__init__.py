"""What a method may vary. Read `parameter.py` first, and then `space.py`. `scope.py` builds a space from config."""
