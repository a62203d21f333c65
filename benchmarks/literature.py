"""Programs that need many digits, and our own interior-point method beside others."""

import math
import re
import tempfile
from fractions import Fraction
from pathlib import Path

from benchmarks import problems
from benchmarks.measure import Measurement, measure
from benchmarks.report import agree, figure, seconds, table
from tests.programs import is_right

CASES = problems.cases("programs")
DOUBLE = 53
BITS = 320  # For the rivals, unless a case needs more.
TOLERANCE = 1e-25
OUR_LIMIT = 120


def defaults(baseline: Path | None, limit: float) -> str:
    rows, runs, pairs = [], [], []
    for case in CASES:
        runs.append(us := measure("ours.program", case["call"], {}, limit=OUR_LIMIT))
        race = ["", ""]
        if baseline and _is_right(us, case) and us.value["bits"] > DOUBLE:
            them = measure("rivals.baseline", str(baseline), case["call"], _bits(case), limit=limit)
            if not them.failure and not is_right(them.value, case["value"]):
                them = them._replace(failure="wrong")
            race = [seconds(them), _ratio([(us, them)])]
            pairs.append((us, them))
        rows.append([*_ours(us, case), figure(us.megabytes), *race])
    peak = max((run.megabytes for run in runs if not run.failure), default=math.nan)
    text = (
        "The programs of `tests/programs.py`, in monomials and natural units, with default "
        "options. Right means within 2e-5 of the reference value, relatively. "
        f"{_tally(runs)} They take at most {peak:.0f} MB. The targets are all right, and 2 GB."
    )
    if baseline:
        text += (
            "\n\nThe baseline is a plain interior-point method on FLINT's matrices, at "
            f"{BITS} bits or what the case needs, with a gap of 1e-13. It runs where we use more "
            f"than doubles. {_in_all(pairs, limit)} The target is 5×, and the aim 20×."
        )
    header = ["Program", "Answer", "Verified", "Bits", "Seconds", "Peak MB", "Baseline, s", "Ratio"]
    return f"{text}\n\n{table(header, rows)}"


def many_digits(limit: float) -> str:
    rows, runs, pairs = [], [], []
    with tempfile.TemporaryDirectory() as directory:
        for case in CASES:
            call, value = case["call"], case["value"]
            us = measure("ours.program", call, {"tolerance": TOLERANCE}, limit=OUR_LIMIT)
            them = measure(
                "rivals.sdpa", call, _bits(case), value, TOLERANCE, directory, limit=limit
            )
            if not them.failure and them.value is None:
                them = them._replace(failure="no optimum")
            race = [(us, them)] * _is_right(us, case)
            digits = _common_digits(us.value["value"], them.value) if race and them.value else ""
            rows.append([*_ours(us, case), seconds(them), _ratio(race), digits])
            runs.append(us)
            pairs += race
    header = ["Program", "Answer", "Verified", "Bits", "Seconds", "SDPA-GMP, s", "Ratio"]
    return (
        f"The same programs with `tolerance={TOLERANCE}`. {_tally(runs)} {_in_all(pairs, limit)} "
        "The target is to be faster.\n\n"
        "SDPA-GMP is that of the package sdpa-multiprecision. It gets each program after our exact "
        "presolve, which restores the interior, with the free unknowns eliminated exactly and the "
        "rows independent, in the user's units. Its Python interface would round the data to "
        "doubles, so its library reads them from a file at full precision. It works at "
        f"{BITS} bits from a start of 1e20, or at 640 from 1e40 where the case needs that, to the "
        "same relative gap, with its default steps. Its time is for reading and solving alone. "
        "Ours includes building, presolve, "
        "the search for a precision, and verification.\n\n"
        + table([*header, "Digits that agree"], rows)
    )


def one_block() -> str:
    choices = {"solver": "interior", "precision": DOUBLE}, {"solver": "clarabel"}
    us, them = runs = [measure("ours.quartic_by", 10, options) for options in choices]
    if us.failure or them.failure:
        return f"No comparison: {us.failure or them.failure}."
    rows = [
        [
            f"`{', '.join(f'{name}={value!r}' for name, value in options.items())}`",
            seconds(run),
            figure(run.value["tries"][0]),
            _yes(run.value["verified"]),
        ]
        for options, run in zip(choices, runs, strict=True)
    ]
    first = them.value["tries"][0] / us.value["tries"][0]
    is_same = agree(*(float(run.value["value"]) for run in runs))
    return (
        "The lower bound of the dense quartic in 10 variables, in doubles. "
        f"The values {'agree' if is_same else 'DIFFER'}. Clarabel takes "
        f"**{figure(them.seconds / us.seconds)}×** our time in all, and {figure(first)}× inside "
        "the solver up to its first answer (target: 4×). The rest is mostly verification."
        f"\n\n{table(['Options', 'Seconds', 'First answer, s', 'Verified'], rows)}"
    )


def _bits(case: dict) -> int:
    return case.get("reference_bits", BITS)


def _is_right(run: Measurement, case: dict) -> bool:
    return not run.failure and is_right(float(run.value["value"]), case["value"])


def _yes(is_true: bool) -> str:
    return "yes" if is_true else "NO"


def _ours(run: Measurement, case: dict) -> list[str]:
    call = re.sub(r'"[^"]{21,}"', "...", case["call"])
    if run.failure:
        return [f"`{call}`", "none", "", "", run.failure]
    is_open = run.value["status"] == "undecided"
    answer = "right" if _is_right(run, case) else "undecided" if is_open else "WRONG"
    return [f"`{call}`", answer, _yes(run.value["verified"]), str(run.value["bits"]), seconds(run)]


def _tally(runs: list[Measurement]) -> str:
    right = [run for run, case in zip(runs, CASES, strict=True) if _is_right(run, case)]
    verified = sum(run.value["verified"] for run in right)
    return f"**{len(right)} of {len(runs)}** are right, and {verified} of those are verified."


def _comparable(pairs: list[tuple[Measurement, Measurement]]) -> list:
    """A rival that ran out of time needs at least that long. One that failed has no time."""
    return [(us, them) for us, them in pairs if them.timed_out or not them.failure]


def _ratio(pairs: list[tuple[Measurement, Measurement]]) -> str:
    if not (pairs := _comparable(pairs)):
        return ""
    ratio = sum(them.seconds for _, them in pairs) / sum(us.seconds for us, _ in pairs)
    return "> " * any(them.timed_out for _, them in pairs) + f"{figure(ratio)}×"


def _in_all(pairs: list[tuple[Measurement, Measurement]], limit: float) -> str:
    if not (pairs := _comparable(pairs)):
        return "There is no time to compare."
    ours, theirs = (sum(pair[k].seconds for pair in pairs) for k in (0, 1))
    text = (
        f"On the {len(pairs)} that can be compared we take {figure(ours)} s against "
        f"{figure(theirs)} s, a ratio of **{_ratio(pairs)}** in all."
    )
    if finished := [pair for pair in pairs if not pair[1].timed_out]:
        alone = f" On the {len(finished)} that it finished, the ratio is {_ratio(finished)}."
    else:
        alone = ""
    if len(finished) < len(pairs):
        text += f" A rival that was stopped counts as {limit:g} s, so that is a lower bound.{alone}"
    return text


def _common_digits(ours: str, theirs: str) -> str:
    error = abs(Fraction(theirs) / Fraction(ours) - 1)
    return str(math.floor(-math.log10(error))) if error else "all"
