"""Metabolic models in SBML. cobra reads them, after a pass with libSBML for what cobra misses."""

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from .._core import InputError
from .._extras import require
from .._warnings import warn
from ._network import DEFAULT_BOUND, FluxModel, Reaction, calling_cobra, check_network, some
from ._request import Request
from ._trial import crashes


def _parse(text: str) -> Any:
    """The libSBML document, with the bounds of fbc version 1 moved to their reactions."""
    libsbml = require("libsbml", "sbml", "SBML")
    trial = "import libsbml; libsbml.readSBMLFromString(content.decode())"
    if re.search("stoichiometryMath|<(trigger|delay)", text) and crashes(trial, text.encode()):
        raise InputError("libSBML crashes on it; check that its xmlns suits its level and version")
    document = libsbml.readSBMLFromString(text)
    if document.getModel() is None:
        errors = map(document.getError, range(document.getNumErrors()))
        worst = max(errors, key=lambda error: error.getSeverity(), default=None)
        why = f"line {worst.getLine()}: {worst.getShortMessage()}" if worst else "it has no model"
        raise InputError(f"cobra cannot read it as SBML: {why}")
    if (fbc := document.getPlugin("fbc")) and fbc.getPackageVersion() == 1:
        conversion = libsbml.ConversionProperties()
        conversion.addOption("convert fbc v1 to fbc v2", True)
        document.convert(conversion)
    return document


def _bound_parameters(reaction: Any, model: Any) -> list[Any]:
    """The parameters that cobra takes the lower and upper bound from, or None for either."""
    if fbc := reaction.getPlugin("fbc"):
        names = fbc.getLowerFluxBound(), fbc.getUpperFluxBound()
        parameters = [model.getParameter(name) if name else None for name in names]
        for name, parameter in zip(names, parameters, strict=True):
            if name and not (parameter and parameter.getConstant()):
                raise InputError(
                    f"reaction {reaction.getId()!r} has the bound {name!r}, "
                    "which is not a constant parameter of the model"
                )
        return parameters
    law = reaction.getKineticLaw()
    return [law.getParameter(name) if law else None for name in ("LOWER_BOUND", "UPPER_BOUND")]


def _references(reaction: Any) -> Iterator[tuple[int, Any]]:
    yield from ((-1, reaction.getReactant(k)) for k in range(reaction.getNumReactants()))
    yield from ((1, reaction.getProduct(k)) for k in range(reaction.getNumProducts()))


def _as_given(reaction: Any, model: Any) -> Reaction:
    lower, upper = (p.getValue() if p else None for p in _bound_parameters(reaction, model))
    coefficients: dict[str, float] = defaultdict(float)
    for sign, reference in _references(reaction):
        coefficients[reference.getSpecies()] += sign * reference.getStoichiometry()
    return Reaction(reaction.getId(), lower, upper, coefficients)


def _has_formula(reaction: Any, model: Any, assigned: set[str]) -> bool:
    references = (reference for _, reference in _references(reaction))
    if model.getLevel() < 3:
        return any(r.isSetStoichiometryMath() or r.getDenominator() != 1 for r in references)
    return bool(assigned) and any(
        part and part.getId() in assigned
        for part in [*references, *_bound_parameters(reaction, model)]
    )


def _ignored_by_cobra(model: Any, reactions: list[Reaction]) -> Iterator[str]:
    """What the file says of the polytope, and cobra passes over without a remark."""
    pairs = list(zip(model.getListOfReactions(), reactions, strict=True))
    if ids := [given.id for r, given in pairs if given.lower is None and not r.getReversible()]:
        yield f'reversible="false" in {some(ids)}, whose flux may be negative without a lower bound'
    assigned = {each.getSymbol() for each in model.getListOfInitialAssignments()}
    assigned |= {rule.getVariable() for rule in model.getListOfRules() if not rule.isAlgebraic()}
    if ids := [given.id for r, given in pairs if _has_formula(r, model, assigned)]:
        yield f"the formula for a bound or a stoichiometry in {some(ids)}"
    # Only a libSBML that knows fbc version 3 has this method.
    if count := getattr(model.getPlugin("fbc"), "getNumUserDefinedConstraints", int)():
        yield f"the file's userDefinedConstraint elements, of which there are {count}"


def _check(text: str, request: Request) -> list[Reaction]:
    document = _parse(text)  # It owns the model, so it must outlive every use of that.
    model = document.getModel()
    reactions = [_as_given(reaction, model) for reaction in model.getListOfReactions()]
    species = [each.getId() for each in model.getListOfSpecies()]
    check_network(species, reactions, -DEFAULT_BOUND, request)
    for part in _ignored_by_cobra(model, reactions):
        warn(f"{request.name}: cobra ignores {part}")
    return reactions


def _restore_default(model: Any, reactions: list[Reaction], upper: float) -> None:
    """Give the default upper bound to cobra's own exchanges, and to reactions that had none."""
    clip = require("cobra.io.sbml", "sbml", "SBML").F_REPLACE["F_REACTION"]
    given = {clip(reaction.id): reaction.upper for reaction in reactions}
    for reaction in model.reactions:
        if reaction.upper_bound != given.get(reaction.id):
            reaction.upper_bound = upper


def read_sbml(text: str, request: Request) -> FluxModel:
    require("cobra", "sbml", "SBML")
    if not re.search(r"<(\w+:)?sbml\b", text):
        raise InputError("XML is read only as SBML, and this has no sbml element")
    # The text is decoded already. The declaration must come first, and line numbers stay true.
    declaration = '<?xml version="1.0" encoding="UTF-8"?>'
    text = declaration + re.sub(r"<\?xml\s[^>]*>", "", text, count=1)
    reactions = _check(text, request)
    with calling_cobra("SBML", request) as cobra:
        # cobra sets a lower bound while the upper is still its default, and fails if they cross.
        settings = cobra.Configuration()
        default = settings.upper_bound
        raised = settings.upper_bound = max([default, *(r.lower or 0 for r in reactions)])
        try:
            model = cobra.io.read_sbml_model(io.StringIO(text))
        finally:
            settings.upper_bound = default
        if raised > default:
            _restore_default(model, reactions, default)
    return FluxModel(model)
