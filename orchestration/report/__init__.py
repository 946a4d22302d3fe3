"""Results for people: the terminal, an HTML page, SVG figures and LaTeX tables."""
