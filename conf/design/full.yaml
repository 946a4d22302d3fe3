# Every combination of levels at every signal setting.
defaults:
  - auto

full: true
