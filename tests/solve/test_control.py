"""Limits, callbacks, warm starts and the result object."""

import pickle
import sys

import numpy as np
import pytest

import families
import john_ellipsoid as je
from reference import A_STAR, assert_certified, conditioned, long_eps

HARD = families.ball(20_000, 12)


def cut_short(status, message, **options):
    with pytest.warns(je.ConvergenceWarning, match=message) as caught:
        s = je.solve(HARD, **options)
    assert caught[0].filename == __file__
    assert s.status == status
    assert not s.converged
    assert s.weights.sum() == pytest.approx(1, abs=1e-14)
    truth = long_eps(HARD, s.weights)
    assert truth <= s.eps <= truth + 1e-9
    return s


@pytest.mark.parametrize("max_iter", [0, 1, 2, 7, 40, 90])
def test_max_iter_is_obeyed_to_the_iteration(max_iter):
    s = cut_short("max_iter", "max_iter", max_iter=max_iter)
    assert s.iterations == max_iter == sum(phase.iterations for phase in s.phases)


def test_a_time_limit_of_zero_still_gives_a_certified_design():
    assert cut_short("time_limit", "time_limit", time_limit=0).iterations == 0


def test_an_unreachable_accuracy_ends_at_the_precision_limit():
    assert cut_short("precision_limit", "rounding", eps=1e-20).eps < 2e-14


def test_a_callback_stops_the_run_by_returning_true_or_raising_stop_iteration():
    assert cut_short("stopped", "callback", callback=lambda now: now.iteration == 5).iterations == 5
    three = iter([None] * 3)
    assert cut_short("stopped", "callback", callback=lambda now: next(three)).iterations == 4


def test_the_result_is_no_worse_than_any_eps_that_the_callback_saw():
    assert cut_short("stopped", "callback", callback=lambda now: now.eps < 0.05).eps < 0.05


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        je.solve(HARD, callback=lambda now: 1 / 0)


def test_watching_a_run_does_not_change_it():
    seen = []
    s = je.solve(HARD, callback=seen.append, trace=True)
    np.testing.assert_array_equal(s.weights, je.solve(HARD).weights)
    assert [now.iteration for now in seen] == list(range(1, s.iterations + 1))
    assert {now.phase for now in seen} == {phase.name for phase in s.phases if phase.iterations}
    assert len(s.trace) == s.iterations
    assert s.trace[-1] == s.eps
    assert s.queries == sum(phase.queries for phase in s.phases) >= s.iterations
    assert je.solve(HARD).trace is None


def test_the_progress_bar_counts_digits(capsys):
    je.solve(HARD, 1e-9, progress=True)
    last = capsys.readouterr().err.split("\r")[-1]
    assert "9.0/9.0 digits" in last
    assert "converged" in last


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "formulaic", None)
    with pytest.raises(ImportError, match=r"john-ellipsoid\[formulas\]"):
        je.design({"x": [0, 1]}, "x")


def test_an_optimal_start_takes_no_iteration():
    s = je.solve(HARD, 1e-12)
    for start in (s, s.weights, 7 * s.weights):
        again = je.solve(HARD, 1e-9, start=start)
        assert again.iterations == 0
        np.testing.assert_allclose(again.weights, s.weights, rtol=1e-14)


def test_a_rough_start_saves_iterations():
    warm = je.solve(HARD, 1e-12, start=je.solve(HARD, 1e-5))
    assert_certified(HARD, warm, 1e-12)
    assert warm.iterations < je.solve(HARD, 1e-12).iterations / 3


@pytest.mark.parametrize("count", [1, 11, 12, 100, 20_000])
def test_any_start_leads_to_the_optimum_even_a_singular_or_dense_one(count):
    s = je.solve(HARD, 1e-12, start=np.arange(len(HARD)) < count)
    assert_certified(HARD, s, 1e-12)


def test_a_start_with_wildly_uneven_weights_leads_to_the_optimum():
    start = np.zeros(len(HARD))
    start[:12] = np.geomspace(1, 1e-25, 12)
    assert_certified(HARD, je.solve(HARD, 1e-12, start=start), 1e-12)


def test_results_pickle_whole():
    s = je.solve(HARD, trace=True)
    copy = pickle.loads(pickle.dumps(s))
    for name in ["weights", *s.__dataclass_fields__]:
        np.testing.assert_equal(getattr(copy, name), getattr(s, name))
    assert copy.status is je.Status.CONVERGED
    assert copy.phases[0].name == "start"
    assert len(pickle.dumps(s)) < HARD[:, 0].nbytes / 4  # The dense weights are not stored.


def test_a_result_from_a_later_format_is_refused():
    state = {**je.solve(A_STAR).__getstate__(), "version": 99}
    with pytest.raises(je.InputError, match="format 99"):
        je.Solution.__new__(je.Solution).__setstate__(state)


def test_errors_pickle():
    error = pickle.loads(pickle.dumps(je.TooLargeError("why")))
    assert (type(error), str(error)) == (je.TooLargeError, "why")


def test_the_repr_is_one_readable_line():
    text = repr(je.solve(A_STAR))
    assert text.startswith("<Solution converged: eps ")
    assert text.endswith("weight on 3 of 4 rows, rank 2 of 2, log det 0.287682072452>")


def test_a_design_left_far_from_the_optimum_has_stalled_and_not_met_rounding():
    rough = je.phases.finish(je.phases.kumar_yildirim(je.phases.Oracle(HARD)))
    assert (rough.status, rough.eps > 0.1) == ("stalled", True)


@pytest.mark.parametrize("condition", [1, 1e6, 1e12])
def test_an_unreachable_accuracy_is_put_down_to_rounding_at_any_condition(condition):
    a = conditioned(np.random.default_rng(0), 300, 5, condition)
    with pytest.warns(je.ConvergenceWarning, match="rounding error prevents"):
        assert je.solve(a, 1e-20).status == "precision_limit"
    with pytest.warns(je.ConvergenceWarning, match="rounding error prevents"):
        assert je.inscribed(a, 1e-20, lower=-1, upper=2).solution.status == "precision_limit"
