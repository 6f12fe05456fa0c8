"""Tables as Markdown and LaTeX, in which users' text stays text."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~#$!]|(?<![^\W_])_|_(?![^\W_])")
_LATEX = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        # After a row's end, these would be read as its options.
        **{character: f"{{{character}}}" for character in "[]*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


class TextTable(NamedTuple):
    """Plain text. The first of `rows` is the header. The first `left` columns hold words."""

    caption: str
    rows: Sequence[Sequence[str]]
    left: int = 1


def markdown(sentences: Sequence[str], tables: Sequence[TextTable]) -> str:
    parts = [_markdown_text(sentence) for sentence in sentences]
    for table in tables:
        header, *rows = ([_markdown_text(cell) for cell in row] for row in table.rows)
        rule = ["---" if position < table.left else "--:" for position in range(len(header))]
        parts += [
            _markdown_text(table.caption),
            "\n".join(f"| {' | '.join(r)} |" for r in (header, rule, *rows)),
        ]
    return "\n\n".join(parts) + "\n"


def latex(sentences: Sequence[str], tables: Sequence[TextTable]) -> str:
    comments = [r"Needs \usepackage{booktabs}.", *map(_latex_text, sentences)]
    return "\n\n".join(["\n".join(f"% {comment}" for comment in comments), *map(_latex_table, tables)]) + "\n"


def _latex_table(table: TextTable) -> str:
    header, *rows = (" & ".join(map(_latex_text, row)) + r" \\" for row in table.rows)
    columns = "l" * table.left + "r" * (len(table.rows[0]) - table.left)
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering\footnotesize",
            rf"\caption{{{_latex_text(table.caption)}}}",
            rf"\begin{{tabular}}{{{columns}}}",
            *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
            r"\end{tabular}",
            r"\end{table}",
        ]
    )


def _markdown_text(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", " ".join(text.split()))


def _latex_text(text: str) -> str:
    return " ".join(text.split()).translate(_LATEX)
