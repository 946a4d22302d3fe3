"""Views as LaTeX tables, for the booktabs package."""

from orchestration.report.views import View

_SPECIAL = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after the \\ that ends a row, these two would be read as its options
    "*": "{*}",
    "×": r"$\times$",
    "′": "$'$",
    "–": "--",
    "\n": " ",
}
_ESCAPES = str.maketrans(_SPECIAL)


def latex_table(view: View) -> str:
    def line(cells: list[str]) -> str:
        return " & ".join(cell.translate(_ESCAPES) for cell in cells) + r" \\"

    caption = f"{view.title}. {view.note}".strip().translate(_ESCAPES)
    return "\n".join(
        [
            r"\begin{table}\centering",
            rf"\caption{{{caption}}}",
            rf"\begin{{tabular}}{{{''.join('r' if numeric else 'l' for numeric in view.numeric)}}}",
            r"\toprule",
            line(view.headings),
            r"\midrule",
            *map(line, view.rows),
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
            "",
        ]
    )
