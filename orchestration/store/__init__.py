"""The files on disk. docs/results.md describes the format."""
