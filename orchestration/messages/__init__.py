"""Progress and messages on standard error, and text that is safe to show."""
