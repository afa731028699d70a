"""Linear constraints in words, such as "heat + 2 * time <= 240"."""

import ast
import itertools
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core import InputError
from .._types import Floats
from ._terms import backticks_for, suggestion


class Linear(NamedTuple):
    """lower <= coefficients @ values <= upper"""

    coefficients: Floats
    lower: float
    upper: float


class _Reader:
    """An expression is its coefficients, and then its constant."""

    def __init__(self, text: str, names: Sequence[str]) -> None:
        self.text, self.names = text, list(names)
        self.quoted: list[str] = re.findall(r"`([^`]*)`", text)

    def error(self, why: str) -> InputError:
        hint = "" if "backticks" in why else backticks_for(self.text, self.names)
        if not hint and re.search(r"\d,\d", self.text):
            hint = "; a decimal mark is a point"
        return InputError(f"the constraint {self.text!r} {why}{hint}")

    def comparison(self) -> ast.Compare:
        count = itertools.count()
        code = re.sub(r"`[^`]*`", lambda _: f" _quoted_{next(count)} ", self.text)
        code = re.sub(r"(?<![<>=!])=(?!=)", "==", code.replace("≤", "<=").replace("≥", ">="))
        try:
            tree = ast.parse(code.strip(), mode="eval").body
        except (SyntaxError, ValueError, RecursionError):
            raise self.error("cannot be read; write it as 'a + 2 * b <= 3'") from None
        allowed = ast.LtE | ast.GtE | ast.Eq
        if not isinstance(tree, ast.Compare) or not all(isinstance(x, allowed) for x in tree.ops):
            raise self.error("must compare with <=, >= or ==")
        return tree

    def _place(self, word: str) -> int:
        quoted = re.fullmatch(r"_quoted_(\d+)", word)
        name = self.quoted[int(quoted[1])] if quoted and self.quoted else word
        for place, own in enumerate(self.names):
            if name in (own, unicodedata.normalize("NFKC", own)):
                return place
        usable = list(filter(None, self.names))
        raise self.error(f"has `{name}`, which is no number here{suggestion(name, usable)}")

    def expression(self, node: ast.expr) -> Floats:
        terms = np.zeros(len(self.names) + 1)
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                terms[-1] = number
            case ast.Name(id=word):
                terms[self._place(word)] = 1
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                terms = self.expression(operand) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left=left, op=operator, right=right):
                terms = self._combined(self.expression(left), operator, self.expression(right))
            case _:
                raise self.error("must be linear")
        return terms

    def _combined(self, left: Floats, operator: ast.operator, right: Floats) -> Floats:
        if isinstance(operator, ast.Add | ast.Sub):
            return left + right if isinstance(operator, ast.Add) else left - right
        if isinstance(operator, ast.Mult) and not left[:-1].any():
            left, right = right, left
        if right[:-1].any() or not isinstance(operator, ast.Mult | ast.Div):
            raise self.error("must be linear")
        factor = float(right[-1])
        if isinstance(operator, ast.Div) and factor == 0:
            raise self.error("divides by zero")
        return left * factor if isinstance(operator, ast.Mult) else left / factor


def parse_linear(text: object, names: Sequence[str]) -> list[Linear]:
    """One for each comparison of a chain such as "0.2 <= a + b <= 0.8". Nothing is executed."""
    if not isinstance(text, str):
        raise InputError(f"a constraint must be text such as 'a + b <= 1', not {text!r}")
    reader = _Reader(text, names)
    tree = reader.comparison()
    with np.errstate(all="ignore"):
        sides = [reader.expression(side) for side in (tree.left, *tree.comparators)]
        differences = [left - right for left, right in itertools.pairwise(sides)]
    found = []
    for terms, relation in zip(differences, tree.ops, strict=True):
        if not np.isfinite(terms).all():
            raise reader.error("has a number that is not finite")
        bound = -float(terms[-1])
        lower = -math.inf if isinstance(relation, ast.LtE) else bound
        found.append(
            Linear(terms[:-1], lower, math.inf if isinstance(relation, ast.GtE) else bound)
        )
    return found
