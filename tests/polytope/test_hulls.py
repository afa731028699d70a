"""Hulls: Qhull's failures, and leaving while it runs."""

import itertools
import pickle
import signal
import sys

import numpy as np
import pytest

import families
import john_ellipsoid as je
from john_ellipsoid._polytope import _facets, _hull, _qhull, _qhull_child
from reference import rational

CUBE = np.array(list(itertools.product([-1.0, 1.0], repeat=3)))
# Its hull takes minutes.
SLOW = """
import numpy as np, john_ellipsoid as je
points = np.random.default_rng(0).normal(size=(20_000, 6))
points /= np.linalg.norm(points, axis=1, keepdims=True)
"""


def on_sphere(count, d):
    points = families.gaussian(count, d)
    return points / np.linalg.norm(points, axis=1, keepdims=True)


@pytest.fixture
def children(monkeypatch):
    """The child processes that were started."""
    started, start = [], _qhull._start_child

    def recorded():
        started.append(start())
        return started[-1]

    monkeypatch.setattr(_qhull, "_start_child", recorded)
    return started


@pytest.fixture
def always_apart(monkeypatch):
    monkeypatch.setattr(_qhull, "_MOST_FACETS_DIRECTLY", 0)
    monkeypatch.setattr(_qhull, "_MOST_FACETS_IN_THREAD", 0)


@pytest.mark.parametrize("digits", [10, 12, 13])
@pytest.mark.parametrize("seed", [0, 1, 2, 39, 48])
def test_a_rotated_and_rounded_cube_holds_its_ball(seed, digits):
    rotation = np.linalg.qr(np.random.default_rng(seed).normal(size=(6, 6)))[0]
    corners = np.array(list(itertools.product([-1, 1], repeat=6))) @ rotation
    e = je.inscribed_in_hull((corners + 50).round(digits))
    np.testing.assert_allclose([e.center - 49, e.radii], 1, atol=1e-6)


def spoil(monkeypatch, spoilt, change):
    """Qhull's reply is changed under the `spoilt` options. Returns the options that were tried."""
    tried = []

    def run(points, options, tick):
        tried.append(options)
        return (change if options in spoilt else _qhull.call_qhull)(points, options)

    monkeypatch.setattr(_facets, "run_qhull", run)
    return tried


def without_a_corner(points, options):
    return _qhull.call_qhull(points[:-1], options)


def tilted(points, options):
    normals, vertices = _qhull.call_qhull(points, options)
    return normals + 0.01, vertices


@pytest.mark.parametrize("change", [without_a_corner, tilted, lambda *_: "QH6271"])
@pytest.mark.parametrize("failures", [1, 2])
def test_facets_that_do_not_fit_the_points_are_found_again(monkeypatch, change, failures):
    tried = spoil(monkeypatch, _facets._QHULL_OPTIONS[:failures], change)
    np.testing.assert_allclose(je.inscribed_in_hull(CUBE).radii, 1, atol=1e-6)
    assert len(tried) == failures + 1


def test_if_no_options_help_the_caller_is_told(monkeypatch):
    spoil(monkeypatch, _facets._QHULL_OPTIONS, tilted)
    with pytest.warns(je.ConvergenceWarning, match="cut into the hull"):
        e = je.inscribed_in_hull(CUBE)
    assert np.all(np.abs(e.center) + np.linalg.norm(e.axes * e.radii, axis=1) <= 1)
    spoil(monkeypatch, _facets._QHULL_OPTIONS, lambda *_: "QH6271")
    with pytest.raises(je.InputError, match="Qhull failed: QH6271"):
        je.inscribed_in_hull(CUBE)


def test_ordinary_hulls_start_no_process(children):
    for points in (CUBE, on_sphere(20_000, 3), families.gaussian(5_000, 4)):
        assert je.inscribed_in_hull(points).solution.converged
    assert children == []


def test_a_child_process_gives_the_same_bits(request, children):
    points = families.gaussian(40, 4)
    direct = je.inscribed_in_hull(points)
    request.getfixturevalue("always_apart")
    np.testing.assert_array_equal(je.inscribed_in_hull(points).matrix, direct.matrix)
    assert [child.poll() is None for child in children] == [False]


@pytest.mark.usefixtures("always_apart")
@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (sys, "executable", None),
        (sys, "executable", "missing/python"),
        (sys, "frozen", True),
        (_qhull_child, "__file__", "missing.py"),
    ],
)
def test_a_child_that_cannot_start_is_done_without(monkeypatch, owner, name, value):
    monkeypatch.setattr(owner, name, value, raising=False)
    np.testing.assert_allclose(je.inscribed_in_hull(CUBE).radii, 1)


@pytest.mark.usefixtures("always_apart")
def test_a_child_that_dies_is_an_error(monkeypatch, tmp_path):
    script = tmp_path / "child.py"
    script.write_text(f"import os; os.write(1, {_qhull_child.READY!r})")
    monkeypatch.setattr(_qhull_child, "__file__", str(script))
    with pytest.raises(je.InputError, match="Qhull's process ended"):
        je.inscribed_in_hull(CUBE)


def fail(progress):
    raise ZeroDivisionError(progress.phase)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"time_limit": 0.3}, je.InputError, "time_limit was reached before any point inside"),
        ({"callback": fail, "progress": True}, ZeroDivisionError, "hull"),
        ({"callback": lambda _: signal.raise_signal(signal.SIGINT)}, KeyboardInterrupt, None),
    ],
)
def test_leaving_a_slow_hull_ends_its_process(children, options, error, words):
    with pytest.raises(error, match=words):
        je.inscribed_in_hull(on_sphere(20_000, 6), **options)
    assert [child.poll() is None for child in children] == [False]


@pytest.mark.parametrize(
    "options", [{"eps": 0}, {"time_limit": "1"}, {"method": "averaged"}, {"callback": 1}, {"x": 1}]
)
def test_bad_options_are_refused_before_the_hull(children, options):
    with pytest.raises((je.InputError, TypeError), match=next(iter(options))):
        je.inscribed_in_hull(on_sphere(20_000, 6), **options)
    assert children == []


def test_the_fit_gets_the_time_that_is_left_and_the_other_limits(monkeypatch, capsys):
    passed, seen, fit = {}, [], _hull.fit_inside
    monkeypatch.setattr(_hull, "fit_inside", lambda *given: passed.update(given[-1]) or fit(*given))
    limits = {"threads": 1, "memory_limit": 10**9}
    je.inscribed_in_hull(
        on_sphere(30, 3), time_limit=500, callback=seen.append, progress=True, **limits
    )
    assert 0 < passed["time_limit"] < 500
    assert passed.items() >= limits.items()
    assert seen[-1].iteration > 0
    assert capsys.readouterr().err.count("\n") == 1  # One progress bar.
    with pytest.raises(MemoryError, match="the hull's facets"):
        je.inscribed_in_hull(on_sphere(300, 6), memory_limit=1_000_000)


def test_a_callback_stops_the_fit_in_a_hull():
    with pytest.warns(je.ConvergenceWarning, match="callback stopped"):
        assert je.inscribed_in_hull(on_sphere(30, 3), callback=lambda _: True).rank == 3


@pytest.mark.parametrize("prelude", ["", "import sys; sys.frozen = True"])
def test_a_daemon_thread_may_be_in_qhull_at_exit(run_python, prelude):
    script = """
import threading
running = threading.Event()
options = {"callback": lambda progress: progress.seconds > 1.5 and running.set()}
threading.Thread(target=je.inscribed_in_hull, args=[points], kwargs=options, daemon=True).start()
print(running.wait(200))
"""
    assert run_python(prelude + SLOW + script) == "True"


def test_the_child_ends_when_its_parent_does():
    """The parent's death closes the child's standard input."""
    with _qhull._start_child() as child:
        try:
            assert child.stdout.readline() == _qhull_child.READY
            pickle.dump((on_sphere(20_000, 6), None), child.stdin)
            child.stdin.close()
            assert child.wait(60) == 1
        finally:
            child.kill()


@pytest.mark.parametrize("seed", range(20))
def test_the_ellipsoid_is_inside_a_tetrahedron_in_map_coordinates(seed):
    points = np.random.default_rng(seed).normal(size=(4, 3)) + np.array([512345.6, 5412345.6, 312])
    e = je.inscribed_in_hull(points, 1e-6)
    corners, center = rational(points), rational(e.center)
    for a, b, c in itertools.combinations(corners, 3):
        normal = np.cross(b - a, c - a)
        reach = normal @ rational(e.axes) * rational(e.radii)
        assert reach @ reach <= (normal @ (center - a)) ** 2
