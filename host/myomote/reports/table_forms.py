"""A table as CSV, Markdown or LaTeX. Names that users chose come out as they were written."""

import re
import warnings
from collections.abc import Callable, Sequence

from myomote.errors import MyomoteWarning
from myomote.files import PathLike, atomic_write
from myomote.notebook import Table
from myomote.recordings.text.tables import csv_text, write_table

_LATEX = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        # After a line break, LaTeX would take these for its options.
        **{sign: f"{{{sign}}}" for sign in "[*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "±": r"$\pm$",
    }
)
_PREAMBLE = r"\usepackage{booktabs} and, under pdflatex, \usepackage[T1]{fontenc}"
_BEYOND_PDFLATEX = re.compile(
    "[^\0-\u017e\u2010-\u2026€]|[ĦħĸĿŀŉŦŧ\u2017\u201b\u201f\u2023-\u2025]"
)
_OTHER_SCRIPTS = (
    "Some names have characters that pdflatex refuses. Compile with XeLaTeX or "
    "LuaLaTeX and a font that has them; for Chinese, \\usepackage{ctex} does that."
)


def _lines(table: Table, escaped: Callable[[str], str], between: str) -> list[str]:
    rows: list[Sequence[object]] = [table.header, *table.rows]
    return [between.join(escaped(" ".join(str(cell).split())) for cell in row) for row in rows]


def _for_markdown(text: str) -> str:
    text = re.sub(r"[\\`*_\[\]|]", r"\\\g<0>", text)
    return re.sub("[&<>$~]", lambda sign: f"&#{ord(sign[0])};", text)


def markdown(table: Table) -> str:
    header, *rows = _lines(table, _for_markdown, " | ")
    rule = " | ".join([":--", *["--:"] * (len(table.header) - 1)])
    return "".join(f"| {line} |\n" for line in (header, rule, *rows))


def latex(table: Table) -> str:
    """A bare tabular, for the author's own float and caption."""
    header, *rows = (f"{line} \\\\" for line in _lines(table, lambda x: x.translate(_LATEX), " & "))
    lines = [
        f"% {' '.join(table.title.split())} It needs {_PREAMBLE}.",
        f"\\begin{{tabular}}{{l{'r' * (len(table.header) - 1)}}}",
        *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
        r"\end{tabular}",
    ]
    if any(map(_BEYOND_PDFLATEX.search, (header, *rows))):
        warnings.warn(_OTHER_SCRIPTS, MyomoteWarning, stacklevel=1)
        lines.insert(1, f"% {_OTHER_SCRIPTS}")
    return "\n".join(lines) + "\n"


FORMS: dict[str, Callable[[Table], str]] = {
    "csv": lambda table: csv_text(table.header, table.rows),
    "markdown": markdown,
    "latex": latex,
}
FORM_OF_ENDING = {".csv": "csv", ".md": "markdown", ".tex": "latex"}


def save_table(path: PathLike, table: Table, form: str) -> None:
    if form == "csv":
        write_table(path, table.header, table.rows)
    else:
        with atomic_write(path) as file:
            file.write(FORMS[form](table).encode())
