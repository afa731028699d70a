"""A cobra model is the polytope that its own solver sees."""

from pathlib import Path
from types import SimpleNamespace

import cobra
import numpy as np
import pytest
from scipy.optimize import linprog

import john_ellipsoid as je
from john_ellipsoid._cli._polytopes import describe
from john_ellipsoid._polytope._cobra import flux_system
from john_ellipsoid._read import FluxModel

SOLVERS = sorted(set(cobra.util.solver.solvers) - {"osqp"})  # That is another name for "hybrid".


@pytest.fixture(scope="module")
def shipped():
    return cobra.io.read_sbml_model(Path(cobra.__file__).parent / "data/textbook.xml.gz")


@pytest.fixture
def textbook(shipped):
    return shipped.copy()


def star(count, solver="glpk"):
    """Reversible fluxes R0, R1, ... within 10, whose sum is zero."""
    model, hub = cobra.Model(), cobra.Metabolite("hub")
    model.solver = solver
    reactions = [cobra.Reaction(f"R{j}", lower_bound=-10, upper_bound=10) for j in range(count)]
    for reaction in reactions:
        reaction.add_metabolites({hub: 1})
    model.add_reactions(reactions)
    return model


def constrain(model, expression, name="cap", **limits):
    model.add_cons_vars(model.problem.Constraint(expression, name=name, **limits))


def total(reactions):
    return sum(reaction.forward_variable + reaction.reverse_variable for reaction in reactions)


def least(system, costs):
    """None if the polytope is empty."""
    rows = system.matrix.toarray()
    sides, offsets = np.r_[rows, -rows], np.r_[system.upper, -system.lower]
    closed, bounds = np.isfinite(offsets), np.c_[system.x_lower, system.x_upper]
    costs = np.r_[costs, np.zeros(len(bounds) - len(costs))]
    return linprog(costs, sides[closed], offsets[closed], bounds=bounds).fun


def ranges(system, columns):
    units = np.eye(system.matrix.shape[1])[list(columns)]
    return [(least(system, unit), -least(system, -unit)) for unit in units]


def assert_ranges_are_cobras(model, names):
    system = flux_system(model)
    theirs = cobra.flux_analysis.flux_variability_analysis(
        model, names, fraction_of_optimum=0, processes=1
    )
    ours = ranges(system, map(system.column_names.index, names))
    np.testing.assert_allclose(ours, theirs, atol=1e-6)
    return system


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_ordinary_model_is_its_stoichiometry_to_the_last_bit(textbook, solver):
    textbook.reactions.PGI.add_metabolites({textbook.metabolites.h_c: 1 / 3})
    textbook.reactions.PGI.lower_bound = -1 / 3
    textbook.reactions.PGK.bounds = (-np.inf, -1)
    model = textbook.copy()  # GLPK's copy has 15 digits.
    model.solver = solver
    system = flux_system(model)
    assert (system.matrix.toarray() == cobra.util.create_stoichiometric_matrix(model)).all()
    assert not np.r_[system.lower, system.upper].any()
    assert list(zip(system.x_lower, system.x_upper, strict=True)) == model.reactions.list_attr(
        "bounds"
    )
    assert system.row_names == model.metabolites.list_attr("id")
    assert system.column_names == model.reactions.list_attr("id")


CHANGES = {
    "a forward bound": lambda m: setattr(m.reactions.PGI.forward_variable, "ub", 1),
    "a reverse bound": lambda m: setattr(m.reactions.PGI.reverse_variable, "lb", 995),
    "a balance's bound": lambda m: setattr(m.constraints.g6p_c, "lb", -2),
    "a balance removed": lambda m: m.remove_cons_vars([m.constraints.g6p_c]),
    "both coefficients": lambda m: m.constraints.g6p_c.set_linear_coefficients(
        {m.reactions.PGI.forward_variable: -2, m.reactions.PGI.reverse_variable: 2}
    ),
    "one coefficient": lambda m: m.constraints.g6p_c.set_linear_coefficients(
        {m.reactions.PGI.forward_variable: -2}
    ),
    "a forward part": lambda m: constrain(m, m.reactions.PGI.forward_variable, ub=3),
    "a reverse part": lambda m: constrain(m, m.reactions.PGI.reverse_variable, lb=1, ub=3),
    "absolute values": lambda m: constrain(
        m, total(m.reactions.get_by_any(["PGI", "FBA", "PFK", "TKT1"])), ub=12
    ),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_in_the_solver_counts_and_adds_no_variable(textbook, change):
    names = ["PGI", "PFK", "G6PDH2r"]
    before = assert_ranges_are_cobras(textbook, names)
    CHANGES[change](textbook)
    after = assert_ranges_are_cobras(textbook, names)
    pgi = [before.column_names.index("PGI")]
    assert not np.allclose(ranges(before, pgi), ranges(after, pgi))
    assert after.column_names == before.column_names
    assert after.row_names[: len(textbook.constraints)] == textbook.constraints.keys()


def test_a_part_that_was_removed_is_zero():
    model = star(3)
    model.remove_cons_vars([model.reactions.R0.reverse_variable])
    assert ranges(flux_system(model), [0, 1]) == [(0, 10), (-10, 10)]


def test_the_forward_parts_of_irreversible_reactions_are_their_fluxes(textbook):
    reactions = textbook.reactions
    constrain(textbook, reactions.PFK.forward_variable + reactions.PYK.forward_variable, ub=10)
    r = je.round_polytope(textbook)
    assert r.rank == 24
    assert np.log(r.ellipsoid.radii[:24]).sum() == pytest.approx(46.005444, abs=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_sum_of_absolute_values_is_a_cross_polytope(solver):
    model = star(3, solver)
    model.remove_cons_vars([model.constraints.hub])
    constrain(model, total(model.reactions), ub=6)
    r = je.round_polytope(model)
    assert r.row_names == ["cap", *(f"cap ({k})" for k in range(2, len(r.row_names) + 1))]
    np.testing.assert_allclose(r.ellipsoid.radii, [6 / 3**0.5] * 3)


@pytest.mark.parametrize("solver", SOLVERS)
def test_helper_variables_follow_the_reactions(solver):
    model = star(2, solver)
    enzyme = model.problem.Variable("enzyme", lb=0, ub=2)
    model.add_cons_vars([enzyme, model.problem.Variable("unused")])
    constrain(model, total(model.reactions[:1]) - 3 * enzyme, ub=0)
    r = je.round_polytope(model)
    assert (r.rank, r.variable_names) == (2, ["R0", "R1", "enzyme"])
    np.testing.assert_allclose(r.shift, [0, 0, 4 / 3], atol=1e-6)


def test_ten_absolute_values_are_projected_out_and_eleven_keep_their_parts():
    model = star(12)
    with model:
        constrain(model, total(model.reactions[:10]), ub=8)
        assert len(assert_ranges_are_cobras(model, ["R0", "R11"]).column_names) == 12
    constrain(model, total(model.reactions[:11]), ub=8)
    constrain(model, model.reactions.R11.forward_variable, "apart", ub=1)
    with pytest.warns(je.InputWarning, match="R0_forward.*uniform in that larger space"):
        system = assert_ranges_are_cobras(model, ["R0", "R11"])
    assert system.column_names[12:] == [f"R{j}_forward" for j in range(11)]
    arguments = SimpleNamespace(bounds=None, columns=None, lower=None, upper=None)
    with pytest.warns(je.InputWarning):
        described = describe(FluxModel(model), arguments)
    r = je.round_polytope(described.A)
    assert (r.rank, r.solution.n_rows) == (22, described.n_rows)
    assert described.note.endswith(
        "14 constraints, and the bounds of 12 reactions and 11 more variables"
    )


@pytest.mark.parametrize("limits", [{"ub": -1}, {"lb": 21}, {"lb": 30, "ub": 30}])
def test_a_constraint_that_no_parts_satisfy_is_named(limits):
    model = star(3)
    constrain(model, total(model.reactions[:1]), **limits)
    with pytest.raises(je.InputError, match=r"empty.*'cap"):
        je.round_polytope(model)


def test_a_constraint_that_all_fluxes_can_satisfy_keeps_its_row():
    model = star(3)
    constrain(model, total(model.reactions), lb=1)
    r = je.round_polytope(model)
    assert r.row_names == ["hub", "cap"]
    np.testing.assert_allclose(r.ellipsoid.radii, je.round_polytope(star(3)).ellipsoid.radii)


@pytest.mark.parametrize("kind", ["integer", "binary"])
def test_a_whole_variable_is_refused_by_name(kind):
    model = star(3)
    model.add_cons_vars(model.problem.Variable("switch", lb=0, ub=1, type=kind))
    with pytest.raises(je.InputError, match=f"'switch' is {kind}"):
        je.round_polytope(model)


def test_an_indicator_constraint_is_refused_by_name():
    model = star(3)
    # Only commercial solvers let one be made.
    model.constraints.hub._indicator_variable = model.problem.Variable("on", type="binary")
    with pytest.raises(je.InputError, match="'hub' is an indicator"):
        je.round_polytope(model)


@pytest.mark.parametrize("solver", ["hybrid", "scipy"])
def test_a_nonlinear_constraint_is_refused_by_name(solver):
    if solver not in cobra.util.solvers:
        pytest.skip(f"optlang has no interface {solver!r} here")
    model = star(3, solver)
    square = model.reactions.R0.forward_variable**2
    constraint = model.problem.Constraint(square, ub=1, name="square", sloppy=True)
    model.add_cons_vars(constraint)
    with pytest.raises(je.InputError, match="'square' is not linear"):
        je.round_polytope(model)


@pytest.mark.parametrize("seed", range(25))
def test_random_constraints_on_parts_have_the_solvers_optima(seed):
    rng, model = np.random.default_rng(seed), star(4)
    parts = list(model.variables)
    parts[rng.integers(8)].set_bounds(1, int(rng.choice([1, 5])))
    for k in range(rng.integers(1, 4)):
        terms = sum(rng.normal() * parts[j] for j in rng.choice(8, 3, replace=False))
        limits = [{"ub": 3}, {"lb": 1}, {"lb": -1, "ub": 2}, {"lb": 1, "ub": 1}][rng.integers(4)]
        constrain(model, terms, f"c{k}", **limits)
    system = flux_system(model)
    for costs in rng.normal(size=(4, 4)):
        model.objective = dict(zip(model.reactions, -costs, strict=True))
        best = model.slim_optimize()
        assert least(system, costs) == (None if np.isnan(best) else pytest.approx(-best, abs=1e-6))
