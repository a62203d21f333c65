"""What each command does, and what it reports."""

import math
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from sosjordan.certificates import IdentityCertificate, load_certificate
from sosjordan.certificates.time_limit import TimeLimitError, limited_to
from sosjordan.certificates.verdict import Verdict
from sosjordan.cli import inputs
from sosjordan.cli.arguments import Exit
from sosjordan.engine.interval import Bracket
from sosjordan.questions.complete_positivity import is_completely_positive
from sosjordan.questions.copositivity import is_copositive
from sosjordan.questions.minimum import maximize, minimize
from sosjordan.questions.nonnegativity import is_sos, prove
from sosjordan.reading.caveats import collected
from sosjordan.reading.claims import parse_claim, parse_formula
from sosjordan.reading.parser import parse_expression
from sosjordan.runtime.storage import require_writable, write_atomically
from sosjordan.sweeps.cells import json_number
from sosjordan.sweeps.sweep import compare
from sosjordan.writing import plots
from sosjordan.writing.coq import file_name_for_coqc
from sosjordan.writing.notation import plain
from sosjordan.writing.tables import Table

_CHECK_RESULTS = {
    True: "Verified in exact arithmetic.",
    False: "NOT verified: the evidence fails.",
    None: "Undecided: the check did not end in time. Raise --time-limit, or give none.",
}


class Report(NamedTuple):
    """The exit status of a command, with its result both as text and as data for `--json`."""

    status: int
    text: str
    data: dict[str, Any]
    afterwards: Callable[[], None] | None = None  # Saves a file once the result is safely printed.


def run(arguments: Namespace) -> Report:
    """Run the command. A file that could not be saved afterwards is refused before the work."""
    inputs.move_limits(arguments.limit)
    for flag in ("certificate", "plot", "coq"):
        if (path := getattr(arguments, flag, None)) is not None:
            others = (getattr(arguments, name, None) for name in ("file", "against", "output"))
            typed = (getattr(arguments, name, "") for name in ("polynomial", "claim"))
            require_writable(path, [*filter(None, others), *filter(os.path.exists, typed)])
    commands: dict[str, Callable[[Namespace], Report]] = {
        "compare": _compare,
        "check": _check,
        "factor": _factor,
        "sos": _sos,
        "minimize": partial(_optimum, minimize),
        "maximize": partial(_optimum, maximize),
        "prove": _prove,
        "verify": _verify,
    }
    with collected() as caveats:  # A file is read before the call, whose result cannot know of it.
        report = commands[arguments.command](arguments)
    for text, _ in caveats:
        if text not in report.text:
            report = report._replace(text=f"{report.text}\n{text}")
            if "reason" in report.data:
                report.data["reason"] += f" {text}"
    return report


def _compare(arguments: Namespace) -> Report:
    C, B, cone = inputs.pencil(arguments)
    levels, options = inputs.levels(arguments.levels), inputs.options(arguments)
    figure = None if arguments.plot is None else plots.figure_for(arguments.plot)
    with inputs.executor(arguments) as executor:
        table = compare(
            C, B, cone, arguments.hierarchies, levels, executor, output=arguments.output, **options
        )

    def draw() -> None:
        if figure is not None:
            table.plot(figure.subplots())
            plots.save(figure, arguments.plot)

    ends = {"lower": json_number(table.lower), "upper": json_number(table.upper)}
    data = {"cone": str(cone), "cells": [cell.to_json() for cell in table], **ends}
    status = Exit.UNDECIDED if all(math.isnan(cell.value) for cell in table) else Exit.DONE
    return Report(status, repr(table), data, draw)


def _check(arguments: Namespace) -> Report:
    A, cone = inputs.form_and_cone(arguments)
    verdict = is_copositive(A, cone, max_level=arguments.max_level, **inputs.options(arguments))
    return _verdict(verdict, arguments.certificate)


def _factor(arguments: Namespace) -> Report:
    X, cone = inputs.form_and_cone(arguments)
    verdict = is_completely_positive(X, cone, **inputs.options(arguments))
    report = _verdict(verdict, arguments.certificate)
    factors: list[dict[str, Any]] | None = None
    separator = None
    lines = [report.text]
    if verdict.factors is not None:
        factors = [{"weight": plain(w), "vector": [*map(plain, v)]} for w, v in verdict.factors]
        rows = [[factor["weight"], " ".join(factor["vector"])] for factor in factors]
        lines.append(Table(rows, ["weight", "vector"]).text())
    if verdict.separator is not None:
        separator = [[*map(plain, row)] for row in verdict.separator]
        lines += ["A =", Table(separator).text()]
    data = {**report.data, "factors": factors, "separator": separator}
    return report._replace(text="\n".join(lines), data=data)


def _sos(arguments: Namespace) -> Report:
    p = inputs.polynomial_text(arguments.polynomial, parse_expression)
    verdict = is_sos(p, **inputs.options(arguments))
    return _verdict(verdict, arguments.certificate)


def _prove(arguments: Namespace) -> Report:
    claim = inputs.polynomial_text(arguments.claim, parse_claim, arguments.where)
    verdict = prove(claim, arguments.where, **inputs.options(arguments))
    report, proof = _verdict(verdict, arguments.certificate), verdict.certificate
    if proof is None:
        return report._replace(data={**report.data, "claim": None, "proof": None})
    shown = proof.latex() if arguments.latex else proof.text()
    evidence = f"Claim: {proof.statement}.\n{shown}"
    # The reason of a no is already its counterexample in words.
    text = verdict.words()._replace(evidence=evidence.removesuffix(f"\n{verdict.reason}")).text()
    return report._replace(
        text=text, data={**report.data, "claim": proof.statement, "proof": shown}
    )


def _verdict(verdict: Verdict, path: str | None) -> Report:
    """The report of a yes-or-no question. Its certificate is saved to `path`, if one is given."""
    proof, lines = verdict.certificate, [str(verdict)]
    if isinstance(proof, IdentityCertificate) and proof.text() != str(proof):
        lines.append(proof.text())

    def save() -> None:
        if path is not None and proof is not None:
            proof.save(path)
        elif path is not None:
            print(f"sosjordan: Nothing was proved, so {path} was not written.", file=sys.stderr)

    data = {
        "answer": verdict.answer,
        "proved": verdict.proved,
        "verified": verdict.verified,
        "reason": verdict.reason,
        "point": None if verdict.point is None else _point(verdict.point),
    }
    if verdict.answer is None:
        status = Exit.UNDECIDED
    elif not verdict.proved:
        status = Exit.NUMERICAL
    else:
        status = Exit.DONE if verdict.answer else Exit.NO
    return Report(status, "\n".join(lines), data, save)


def _optimum(question: Callable[..., Bracket], arguments: Namespace) -> Report:
    p = inputs.polynomial_text(arguments.polynomial, parse_formula, arguments.where)
    options = inputs.options(arguments)
    ends = question(p, arguments.where, degree=arguments.degree, exact=arguments.exact, **options)
    data = {
        "lower": _number(ends.lower),
        "upper": _number(ends.upper),
        "closed": ends.closed,
        "verified": ends.verified,
        "points": [_point(point) for point in ends.points],
        "reason": ends.reason,
    }
    bound = ends.lower if question is minimize else ends.upper
    is_done = ends.closed or (arguments.degree is not None and math.isfinite(bound))
    return Report(Exit.DONE if is_done else Exit.UNDECIDED, str(ends), data)


def _verify(arguments: Namespace) -> Report:
    data: dict[str, Any] = {"verified": None, "kind": None, "claim": None}
    source, is_late = None, False
    try:
        with limited_to(arguments.time_limit):
            certificate = load_certificate(arguments.file)
            data["kind"] = certificate.kind
            data["claim"] = certificate.statement
            data["verified"] = certificate.verify(progress=bool(sys.stderr and sys.stderr.isatty()))
            if data["verified"] and arguments.coq is not None:
                source = certificate.coq()
    except TimeLimitError:
        is_late = True
    lines = [] if data["claim"] is None else [f"Claim: {data['claim']}."]
    text = "\n".join([*lines, _CHECK_RESULTS[data["verified"]]])

    def export() -> None:
        if source is not None:
            _write_coq(Path(arguments.coq), source)
        elif is_late and arguments.coq is not None:
            print(f"sosjordan: Time ran out, so {arguments.coq} was not written.", file=sys.stderr)

    if is_late:
        return Report(Exit.UNDECIDED, text, data, export)
    return Report(Exit.DONE if data["verified"] else Exit.NO, text, data, export)


def _write_coq(path: Path, source: str) -> None:
    """Write the Coq file under the name that was asked for, with a note if coqc refuses it."""
    write_atomically(path, source)
    if path.is_file() and (name := file_name_for_coqc(path.name)) != path.name:
        print(
            f"sosjordan: Wrote {path}, but coqc refuses that name, since a file names a module. "
            f"Rename it to {name}, and run: coqc {name}",
            file=sys.stderr,
        )


def _point(point: Any) -> dict[str, Any]:
    return {str(symbol): _number(value) for symbol, value in point.items()}


def _number(value: Any) -> float | str | None:
    """A number for JSON. An exact one is written as text, so that nothing is rounded."""
    return json_number(value) if isinstance(value, float) else plain(value)
