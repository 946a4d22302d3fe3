"""What a search showed. Read `results.py` first, which makes its tables. `document.py` lays them out."""
