"""What a study's runs show. Read `results.py` first, which alone reads files. `selection.py` chooses the design."""
