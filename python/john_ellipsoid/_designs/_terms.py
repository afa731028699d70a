"""What a formula says, before it meets any numbers. formulaic parses it."""

import difflib
import itertools
import re
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from .._core import InputError
from .._extras import require

_TOKEN = re.compile(
    r"""\bQ\(\s*(?P<mark>["'])(?P<asked>.*?)(?P=mark)\s*\)"""
    r"""|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\d[\w.]*|`(?P<quoted>[^`]*)`"""
    r"""|(?P<owner>\bnp\.|\bcontr\.|\.)?(?P<word>[^\W\d]\w*)(?P<after>\s*\(|\s*=(?!=))?"""
    r"""|(?P<reach>[\[@])"""
)
_IN_C = re.compile(r"""\bC\(\s*(?:`([^`]*)`|Q\(["']([^"']*)["']\)|(\w+))\s*[,)]""")
# Each use of a function gets a name of its own, by this prefix. Then no column can hide the
# function, and formulaic remembers the state of each use, not only of the last that reads alike.
_PREFIX = re.compile(r"_je\d*_")
LEVELS_PREFIX = "_je_"


def formulaic(module: str = "") -> Any:
    return require(f"formulaic{module}", "formulas", "a formula")


def categorical_names(formula: str) -> set[str]:
    """The columns that the formula wraps in C()."""
    return {"".join(ways) for ways in _IN_C.findall(formula)}


def mentioned_names(formula: str) -> set[str]:
    """Whatever in it could be a column's name."""
    return {
        name for t in _TOKEN.finditer(formula) if (name := t["asked"] or t["quoted"] or t["word"])
    }


def as_written(name: str) -> str:
    return _PREFIX.sub("", name)


def backticks_for(text: str, names: Sequence[str]) -> str:
    """The end of a message about a formula or a rule, if it has a bare name that is no word."""
    bare = re.sub("`[^`]*`", "`", text)
    found = [name for name in names if name and not name.isidentifier() and name in bare]
    return f"; put `{max(found, key=len)}` in backticks" if found else ""


def parse(formula: str, dotted: Sequence[str]) -> list[Any]:
    """The terms of the right side. A dot stands for the `dotted` columns that the left omits."""
    try:
        parsed = formulaic().Formula(
            formula, _context={"__formulaic_variables_available__": dotted}
        )
    except ImportError:
        raise
    except Exception as cause:  # Its parser raises errors of many kinds.
        why = re.sub(r"\x1b\[[\d;]*m|[\u29db\u29da]", "", " ".join(str(cause).split()))
        why += backticks_for(formula, dotted)
        raise InputError(f"the formula does not apply, as it cannot be read: {why}") from cause
    right = getattr(parsed, "rhs", parsed)
    if not isinstance(right, formulaic().formula.SimpleFormula):
        raise InputError("the formula has several parts; join its terms with +, not |")
    if not list(right):
        raise InputError("the formula has no terms; a dot stands only for columns named by text")
    return list(right)


def _factors(terms: list[Any], method: str) -> Iterator[str]:
    return (f.expr for term in terms for f in term.factors if f.eval_method.value == method)


def _tokens(terms: list[Any]) -> Iterator[re.Match[str]]:
    return itertools.chain.from_iterable(map(_TOKEN.finditer, _factors(terms, "python")))


def plain_names(terms: list[Any]) -> set[str]:
    """The names that are factors by themselves."""
    return set(_factors(terms, "lookup"))


def computed_names(terms: list[Any]) -> set[str]:
    """The names whose values Python expressions read."""
    return {
        name
        for token in _tokens(terms)
        if (name := token["asked"] or token["quoted"] or token["word"])
        and not (token["owner"] or token["after"])
    }


def is_rowwise(terms: list[Any]) -> bool:
    """Whether each row plainly depends on its own settings alone. If not, it still may."""

    def is_safe(token: re.Match[str]) -> bool:
        if token["owner"] == "np.":
            return isinstance(getattr(np, token["word"], None), np.ufunc)
        if token["reach"] or token["owner"] == ".":
            return False
        is_call = not token["owner"] and "(" in (token["after"] or "")
        return not is_call or token["word"] in functions().keys() - {"lag"}

    return all(map(is_safe, _tokens(terms)))


def is_polynomial(terms: list[Any]) -> bool:
    """Whether they plainly have no jump or kink, which a fit at some points could miss."""
    smooth = ("I", "C", "Q", "poly", "center", "scale")
    calls = [t for t in _tokens(terms) if "(" in (t["after"] or "") and t["owner"] != "contr."]
    code = _TOKEN.sub(lambda t: t["reach"] or " ", " ".join(_factors(terms, "python")))
    has_jumps = re.search(r"[^\s()+*/.,-]|//", code) or {"if", "and", "or", "not"} & computed_names(
        terms
    )
    return not has_jumps and all(call["word"] in smooth for call in calls)


def functions() -> dict[str, Any]:
    return dict(formulaic(".transforms").TRANSFORMS)


def renamed(terms: list[Any], categorical: set[str]) -> tuple[Any, dict[str, str]]:
    """The formula with prefixed functions and categorical factors, and each function's own name."""
    types, known, aliases = formulaic(".parser.types"), functions(), {}

    def rename_call(token: re.Match[str], uses: Iterator[int]) -> str:
        if token["owner"] or "(" not in (token["after"] or "") or token["word"] not in known:
            return token[0]
        alias = f"_je{next(uses)}_{token['word']}"
        aliases[alias] = token["word"]
        return alias + token["after"]

    def rename(factor: Any) -> Any:
        expr, uses = factor.expr, itertools.count()
        if factor.eval_method.value == "python":
            expr = _TOKEN.sub(lambda token: rename_call(token, uses), expr)
        elif factor.eval_method.value == "lookup" and expr in categorical:
            expr = LEVELS_PREFIX + expr
        return types.Factor(expr, eval_method=factor.eval_method, kind=factor.kind)

    changed = [types.Term(list(map(rename, term.factors))) for term in terms]
    return formulaic().Formula(changed, _ordering="none"), aliases


def _operations(node: Any) -> Iterator[Any]:
    if hasattr(node, "operator"):
        yield node
        for argument in node.args:
            yield from _operations(argument)


def vanished_powers(formula: str, categorical: set[str]) -> Iterator[tuple[str, str]]:
    """Each power of a single factor, which a formula takes for that factor, and how to write it."""
    tree = formulaic(".parser").DefaultFormulaParser().get_ast(formula)
    for node in _operations(tree):
        symbol = node.operator.symbol
        if symbol not in ("**", "^", ":", "*") or any(hasattr(a, "operator") for a in node.args):
            continue
        base, other = (argument.token for argument in node.args)
        is_power = other != "1" if symbol in ("**", "^") else other == base
        if is_power and base not in categorical and not base.startswith("C("):
            is_name = node.args[0].kind.value == "name"
            shown = f"`{base}`" if is_name and not base.isidentifier() else base
            whole = shown if is_name or re.fullmatch(r"[\w.]+\(.*\)", base) else f"({base})"
            if other == base:
                yield f"{shown}{symbol}{shown}", f"I({whole}**2)"
            else:
                yield f"{shown}{symbol}{other}", f"I({whole}**{other})"


def suggestion(name: str, columns: Sequence[Hashable]) -> str:
    """The end of a message about a name that is no column's."""
    texts = {column.casefold().strip(): column for column in columns if isinstance(column, str)}
    close = difflib.get_close_matches(name.casefold(), texts, 1, 0.75)
    close = close or [text for text in texts if re.match(rf"{re.escape(name.casefold())}\W", text)]
    if close:
        found = texts[close[0]]
        return f"; did you mean `{found}`" + ("?" if found.isidentifier() else ", in backticks?")
    return f"; the columns are {', '.join(map(str, columns[:30]))}"
