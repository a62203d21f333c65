"""The answer to a yes-or-no question."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from sosjordan.certificates import Certificate
from sosjordan.certificates.tree import TreeCertificate
from sosjordan.reading.mappings import Values
from sosjordan.runtime.errors import Error
from sosjordan.runtime.strategy import Trial
from sosjordan.writing.words import NUMERICAL, VERIFIED, Words, sentences


class Question(NamedTuple):
    """What was asked, as the clauses of a yes and of a no.

    `{}` in a clause stands for `about`, such as a cone, which is written out only when the verdict
    is printed. `exact` says whether a certificate was asked for.
    """

    yes: str = "the claim holds"
    no: str = "the claim is false"
    about: object = None
    exact: bool = True

    @staticmethod
    def whether(subject: str, quality: str, about: object = None, exact: bool = True) -> Question:
        """Whether "the `subject` is `quality`"."""
        return Question(
            f"the {subject} is {quality}", f"the {subject} is not {quality}", about, exact
        )


_ANY_CLAIM = Question()


@dataclass(frozen=True, repr=False, eq=False)
class Verdict:
    """The answer to a yes-or-no question, with its evidence.

    Printed, it gives the answer, then how sure that is, then what to try next. `bool(verdict)` is
    the answer, and raises `Error` if there is none.

    An answer is `proved` if it has a certificate, and `verified` if it has one or if exact or ball
    arithmetic has shown it in some other way. Any other answer holds only within the tolerance.

    answer: True, False, or None for undecided.
    reason: why, in a few sentences.
    certificate: the exact proof of the answer, or None.
    point: an exact counterexample, from each variable to its value, or None.
    separator: a form or functional that separates the input from the cone, or None.
    attempts: each method that was tried, with what its solver found and its seconds.
    """

    answer: bool | None
    reason: str
    certificate: Certificate | None = None
    point: Values | None = None
    separator: Any = None
    attempts: tuple[Trial, ...] = ()
    is_verified: bool = False  # Without a certificate.
    details: str = ""  # What a solver found. It goes to `attempts`, and is not printed.
    advice: tuple[str, ...] = ()  # The sentences of `reason` that say what to try next.
    question: Question = _ANY_CLAIM

    def __post_init__(self) -> None:
        if isinstance(self.separator, np.ndarray):
            self.separator.flags.writeable = False

    @property
    def proved(self) -> bool:
        """Whether there is a certificate. One is attached only after `verify` has passed."""
        return self.certificate is not None

    @property
    def verified(self) -> bool:
        """Whether no rounding error can have changed the answer."""
        return self.proved or self.is_verified

    @property
    def factors(self) -> tuple[tuple[Any, Any], ...] | None:
        """The pairs (w, v) with X = Σ w v vᵀ and v in the cone, if X is completely positive."""
        return getattr(self.certificate, "factors", None)

    def __bool__(self) -> bool:
        if self.answer is None:
            raise Error(f"The question is undecided, so test `answer is None` first. {self.reason}")
        return self.answer

    def __repr__(self) -> str:
        return self.words().text()

    def _repr_html_(self) -> str:
        return self.words().html()

    def answering(self, question: Question) -> Verdict:
        """The same verdict, which prints as the answer to this question."""
        return replace(self, question=question)

    def advised(self, advice: str) -> Verdict:
        """The same verdict, with something to try next in its reason."""
        reason = self.reason if advice in self.reason else f"{self.reason} {advice}"
        return replace(self, reason=reason, advice=(*self.advice, advice))

    def qualified(self, text: str, is_estimate: bool) -> Verdict:
        """The same verdict with a caveat about its input."""
        noted = replace(self, reason=sentences(self.reason, text))
        return replace(noted, certificate=None, is_verified=False) if is_estimate else noted

    def words(self) -> Words:
        """The lines that are printed."""
        yes, no, about, exact = self.question
        answers = {True: f"Yes: {yes}.", False: f"No: {no}.", None: f"Undecided whether {yes}."}
        why, advice = self.reason, list[str]()
        for sentence in self.advice:
            if sentence in why:
                why, advice = why.replace(sentence, ""), [*advice, sentence]
        trust = ""
        if self.proved:
            trust = "Proved, with an exact certificate."
        elif self.answer is not None:
            trust = f"{NUMERICAL}: it holds within the tolerance."
            trust = f"{VERIFIED}, with no certificate." if self.verified else trust
            advice += ["For a certificate, try exact=True."] * (not exact)
        proof = self.certificate
        return Words(
            answers[self.answer].format(about),
            sentences(trust, why),
            sentences(*advice),
            f"Claim: {proof}" if isinstance(proof, TreeCertificate) else "",
        )

    @property
    def headline(self) -> str:
        """The answer and how sure it is in a few words, as `attempts` records them."""
        if self.answer is None:
            return "Undecided"
        if self.verified:
            return f"{self.answer}, {'proved' if self.proved else 'verified'}"
        return f"{self.answer}, within the tolerance (not verified)"
