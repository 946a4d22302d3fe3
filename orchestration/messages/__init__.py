"""Messages on standard error. Read `progress.py` first. `text.py` makes numbers and names fit to show."""
