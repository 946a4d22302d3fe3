"""The files of a study on disk. docs/results.md describes the format."""
