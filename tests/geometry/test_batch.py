"""A batch equals its items solved singly."""

import numpy as np
import pytest

import families
import john_ellipsoid as je

STACK = families.gaussian(300 * 40, 3).reshape(300, 40, 3)
RAGGED = [families.ball(n, 4, seed=n) for n in (5, 9, 100, 3_000, 17)]


def assert_same_solution(item, alone):
    for name in set(alone._FIELDS) - {"_phases"}:
        np.testing.assert_equal(getattr(item, name), getattr(alone, name), name)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    "stack",
    [STACK, STACK.astype(np.float32), np.asfortranarray(STACK)[::-2], RAGGED, STACK[:1]],
    ids=["stack", "float32", "strided", "ragged", "one"],
)
def test_a_batch_equals_its_items_to_the_bit(stack, threads):
    solutions, ellipsoids = (
        je.solve_batch(stack, threads=threads),
        je.enclosing_batch(stack, threads=threads),
    )
    assert len(solutions) == len(ellipsoids) == len(stack)
    assert solutions.converged.all()
    assert (ellipsoids.status == "converged").all()
    for i, item in enumerate(stack):
        s, e = je.solve(item), je.enclosing(item)
        assert_same_solution(solutions[i], s)
        assert_same_solution(ellipsoids[i].solution, e.solution)
        np.testing.assert_array_equal(solutions.weights[i], s.weights)
        np.testing.assert_array_equal(ellipsoids[i].distance(item), e.distance(item))
        for name in ("center", "radii", "axes", "log_volume", "rank", "eps"):
            np.testing.assert_array_equal(getattr(ellipsoids, name)[i], getattr(e, name))


def test_flat_and_centred_items_keep_their_geometry():
    items = [np.eye(3), np.ones((4, 3)), [[0, 0, 0], [1, 2, 2]], STACK[0]]
    batch = je.enclosing_batch(items)
    np.testing.assert_array_equal(batch.rank, [2, 0, 1, 3])
    np.testing.assert_array_equal(batch.volume > 0, [False, False, False, True])
    assert all(e.contains(item).all() for e, item in zip(batch, items, strict=True))
    np.testing.assert_array_equal(je.enclosing_batch(items, centered=True).center, 0)
    with pytest.warns(je.RankWarning, match="2 of 4 items"):
        je.solve_batch(items)


@pytest.mark.parametrize("run", [je.solve_batch, je.enclosing_batch])
def test_a_bad_item_spoils_no_other(run):
    items = [STACK[0], [[1, 2, np.inf]], "text", np.ones((5, 2)), np.empty((0, 3)), STACK[1]]
    with pytest.warns(je.ConvergenceWarning, match="2 converged, 4 invalid; item 1: .*infinite"):
        batch = run(items)
    assert batch.status.tolist() == ["converged", *["invalid"] * 4, "converged"]
    assert np.isnan(batch.eps[1:5]).all()
    assert batch[-1].eps == run(STACK[1:2]).eps[0]
    for i, why in enumerate(["row 0, column 2", "not a str", "2 columns, not 3", "no rows"], 1):
        with pytest.raises(je.InputError, match=f"item {i} is invalid: .*{why}"):
            batch[i]
    with pytest.warns(je.ConvergenceWarning, match="item 0: .*masked entry at row 0, column 0"):
        assert run(np.ma.masked_equal(STACK[:3], STACK[0, 0, 0])).converged.tolist() == [0, 1, 1]


def test_limits_apply_to_each_item():
    with pytest.warns(je.ConvergenceWarning, match="max_iter"):
        batch = je.enclosing_batch(STACK, max_iter=2)
    assert batch.solution.iterations.max() == 2
    assert all(e.contains(item).all() for e, item in zip(batch, STACK, strict=True))


def test_an_empty_batch_is_empty():
    assert je.enclosing_batch(np.empty((0, 5, 3))).center.shape == (0, 3)
    assert list(je.solve_batch([])) == []


@pytest.mark.parametrize("stack", [STACK[0], STACK[0].tolist(), None, "text"])
def test_what_is_not_a_stack_is_refused(stack):
    with pytest.raises(je.InputError, match="stack must"):
        je.solve_batch(stack)
