# The quick checks of .ci/run, with the project's own pinned tools.
repos:
  - repo: local
    hooks:
      - id: lint
        name: Ruff and mypy
        entry: scripts/lint
        language: script
        types_or: [python, toml]
        pass_filenames: false
