"""The command line: arguments and printing, and nothing else.

Read `main.py` first. `parser.py` defines the options, and `commands.py` turns them into requests.
"""
