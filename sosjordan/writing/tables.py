"""Tables as text, HTML and CSV. Whatever a cell holds stays text."""

import csv
import html
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass

from sosjordan.runtime.console import printable


def number(value: float) -> str:
    """A float with six significant digits. A nan is shown as "undecided"."""
    if math.isfinite(value):
        return f"{value + 0.0:#.6g}".removesuffix(".") if value else "0"
    return "undecided" if math.isnan(value) else f"{value:+}"


@dataclass(frozen=True)
class Table:
    """Rows of text, with an optional header row.

    `preface` is text above the table, and `footer` below it. CSV leaves both out.
    """

    rows: Sequence[Sequence[str]]
    header: Sequence[str] = ()
    footer: str = ""
    preface: str = ""

    def text(self) -> str:
        rows = [*([self.header] if self.header else []), *self.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        above = [self.preface, ""] if self.preface else []
        return printable("\n".join([*above, *lines, *filter(None, [self.footer])]))

    def html(self) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            inner = (f'<{tag} style="text-align:left">{inert(cell)}</{tag}>' for cell in cells)
            return f"<tr>{''.join(inner)}</tr>"

        head = f"<thead>{line('th', self.header)}</thead>" if self.header else ""
        body = "".join(line("td", row) for row in self.rows)
        above, below = (text and f"<p>{inert(text)}</p>" for text in (self.preface, self.footer))
        return f"{above}<table>{head}<tbody>{body}</tbody></table>{below}"

    def csv(self) -> str:
        out = io.StringIO()
        writer = csv.writer(out, lineterminator="\n")
        writer.writerows([_no_formula(cell) for cell in row] for row in [self.header, *self.rows])
        return out.getvalue()


def inert(text: str) -> str:
    """The text escaped for HTML, with each $ in a span so that a notebook sees no mathematics."""
    return html.escape(text).replace("$", "<span>$</span>").replace("\n", "<br>")


def _no_formula(cell: str) -> str:
    """The cell, with a quote in front if a spreadsheet would otherwise run it as a formula."""
    try:
        float(cell)
    except ValueError:
        return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
    return cell
