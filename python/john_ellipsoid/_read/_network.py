"""What the formats of metabolic models share: checks of the reactions, and calls to cobra."""

import io
import logging
import math
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from logging.handlers import BufferingHandler
from typing import Any, NamedTuple

from .._core import InputError
from .._extras import require
from .._listing import brief
from .._warnings import warn
from ._request import Request

# cobra's bound on a flux for which the file has none.
DEFAULT_BOUND = 1000.0
# GLPK ends the process on a name of over 255 bytes, and cobra adds 14 for the reverse variable.
_LONGEST_ID = {"metabolite": 255, "reaction": 241}
_ON_THE_POLYTOPE = re.compile(r"bound|reaction|metabolite|stoichiometr|constraint|not supported")
# Remarks on notation, annotations and the objective, and those that `check_network` makes itself.
_QUIET = re.compile(
    r"Missing (\w+ )?flux bound|.*is discouraged|Malformed gene|Uppercase AND|Member |No "
    r"|Ignoring group|SBML package '(layout|render)'|.*(valid SBML 'SId'|does not conform to)"
)
# Remarks that come once for each species or reaction, and the line that stands for them all.
_SUMMARIES = {
    r"Adding exchange reaction .* boundary metabolite: (.*)\.": (
        "cobra adds an exchange reaction, with fluxes from {0:g} to {1:g}, for each boundary "
        "species: {2}"
    ),
    r"Ignoring reaction '(.*)' since it already exists": (
        "cobra leaves out each reaction whose id it has already given to another: {2}"
    ),
}


class FluxModel(NamedTuple):
    model: Any


class Reaction(NamedTuple):
    """A reaction as its file gives it. A bound that the file lacks is None."""

    id: str
    lower: float | None
    upper: float | None
    coefficients: dict[str, float]


def some(names: list[str]) -> str:
    return brief(names, most=5)


def is_interval(lower: float, upper: float) -> bool:
    """Whether some finite number lies between the bounds."""
    return lower <= upper and lower < math.inf and upper > -math.inf


def _check_ids(ids: list[str], kind: str) -> None:
    for number, name in enumerate(ids, 1):
        if not (name and name.isprintable()) or " " in name:
            raise InputError(
                f"{kind} {number} has the id {name[:60]!r}, but cobra needs one printable word"
            )
        if len(name.encode()) > _LONGEST_ID[kind]:
            raise InputError(
                f"the id of {kind} {number}, {name[:60]!r}..., has over {_LONGEST_ID[kind]} bytes"
            )
    if repeated := [name for name, count in Counter(ids).items() if count > 1]:
        raise InputError(f"more than one {kind} has the id {some(repeated)}")


def _fault(reaction: Reaction, metabolites: set[str]) -> str | None:
    lower = 0.0 if reaction.lower is None else reaction.lower
    upper = DEFAULT_BOUND if reaction.upper is None else reaction.upper
    if not is_interval(lower, upper):
        given = ["none" if b is None else f"{b:.15g}" for b in (reaction.lower, reaction.upper)]
        return "has unusable bounds: lower {}, upper {}".format(*given)
    for name, coefficient in reaction.coefficients.items():
        if name not in metabolites:
            return f"uses the metabolite {name!r}, which the model does not list"
        if not math.isfinite(coefficient):
            return f"has no finite stoichiometry for {name!r}"
    return None


def check_network(
    metabolites: list[str], reactions: list[Reaction], default_lower: float, request: Request
) -> None:
    """Refuse what cobra fails on without naming the reaction, and warn of missing bounds."""
    _check_ids(metabolites, "metabolite")
    _check_ids([reaction.id for reaction in reactions], "reaction")
    known = set(metabolites)
    for reaction in reactions:
        if fault := _fault(reaction, known):
            raise InputError(f"reaction {reaction.id!r} {fault}")
    for side, default in [("lower", default_lower), ("upper", DEFAULT_BOUND)]:
        if ids := [reaction.id for reaction in reactions if getattr(reaction, side) is None]:
            warn(f"{request.name}: a missing {side} bound is taken as {default:g}, in {some(ids)}")


def _summarised(remarks: list[str], bounds: tuple[float, float]) -> Iterator[str]:
    """A line for each kind of remark that bears on the polytope."""
    rest = [r for r in dict.fromkeys(remarks) if _ON_THE_POLYTOPE.search(r) and not _QUIET.match(r)]
    for pattern, summary in _SUMMARIES.items():
        if names := [found[1] for remark in rest if (found := re.match(pattern, remark))]:
            yield summary.format(*bounds, some(names))
        rest = [remark for remark in rest if not re.match(pattern, remark)]
    if rest:
        yield f"cobra says: {brief(rest, str, most=3)}"


@contextmanager
def calling_cobra(kind: str, request: Request) -> Iterator[Any]:
    """Yields cobra. What it logs, warns of or prints becomes a few warnings, or is dropped."""
    cobra = require("cobra", "sbml", kind)
    log, handler = logging.getLogger("cobra"), BufferingHandler(2**62)
    level, propagates = log.level, log.propagate
    log.setLevel(logging.WARNING)
    log.addHandler(handler)
    log.propagate = False
    try:
        with (
            redirect_stdout(io.StringIO()) as printed,
            warnings.catch_warnings(record=True, action="ignore") as caught,
        ):
            warnings.simplefilter("always", UserWarning)
            yield cobra
    except MemoryError:
        raise
    except Exception as error:  # On a damaged file cobra fails in any way.
        cause = error.__cause__ or error
        why = f"it lacks {cause}" if isinstance(cause, KeyError) else " ".join(str(cause).split())
        raise InputError(f"cobra cannot read it as {kind}: {why}") from None
    finally:
        log.setLevel(level)
        log.removeHandler(handler)
        log.propagate = propagates
    remarks = [record.getMessage() for record in handler.buffer]
    remarks += [str(warning.message) for warning in caught or []] + printed.getvalue().splitlines()
    for line in _summarised(remarks, cobra.Configuration().bounds):
        warn(f"{request.name}: {line}")


def build_model(
    metabolites: list[str], reactions: list[Reaction], kind: str, request: Request
) -> FluxModel:
    """A cobra model of the balances and bounds alone, so that no annotation can make it fail."""
    check_network(metabolites, reactions, 0, request)
    with calling_cobra(kind, request) as cobra:
        model, built = cobra.Model(), []
        species = {name: cobra.Metabolite(name) for name in metabolites}
        for name, lower, upper, coefficients in reactions:
            built.append(cobra.Reaction(name, lower_bound=lower or 0.0, upper_bound=upper))
            built[-1].add_metabolites({species[key]: value for key, value in coefficients.items()})
        model.add_metabolites(list(species.values()))
        model.add_reactions(built)
        model.solver.update()
    return FluxModel(model)
