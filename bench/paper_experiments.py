"""The measurements behind the five figures of the paper. All of them are counts."""

import warnings
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

import families
import john_ellipsoid as je
from john_ellipsoid import phases

Vector = NDArray[np.float64]

A_STAR = np.array([[2.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, -1.0]])
SWEEP_EPS = 1e-10
FACIAL_PHASES = {
    "plain": lambda design, eps, advice: phases.projected_gradient(design, eps, advice.smoothness),
    "accelerated": lambda design, eps, advice: phases.restarted_fista(
        design, eps, advice.smoothness, advice.cycle
    ),
    "plain, no advice": lambda design, eps, _: phases.projected_gradient(design, eps),
    "accelerated, no advice": lambda design, eps, _: phases.restarted_fista(design, eps),
}


@dataclass(frozen=True, eq=False)
class Instance:
    rows: families.Matrix
    optimum: Vector
    known: je.Diagnosis


@cache
def instances() -> list[Instance]:
    """Column scales cannot change kappa, so draw instances and measure it."""
    drawn = [families.gaussian(60, 5, seed) for seed in range(300)]
    solved = [je.solve(rows, 1e-13) for rows in drawn]
    return [Instance(a, s.weights, je.diagnose(a, s)) for a, s in zip(drawn, solved, strict=True)]


def kappas() -> Vector:
    return np.array([instance.known.kappa for instance in instances()])


def nearest(kappa: float) -> Instance:
    return instances()[np.argmin(np.abs(np.log(kappas() / kappa)))]


def exponent(x: Vector, y: Vector) -> float:
    """The slope of the least-squares line through (log x, log y)."""
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])


def first_below(trace: Vector, accuracies: Vector) -> Vector:
    """The iterations to reach each accuracy; NaN where the trace never does."""
    reached = trace[:, None] <= accuracies
    return np.where(reached.any(axis=0), reached.argmax(axis=0) + 1, np.nan)


def trace_of(rows: families.Matrix, method: str, eps: float, max_iter: int = 10**6) -> Vector:
    with warnings.catch_warnings(action="ignore", category=je.ConvergenceWarning):
        return je.solve(rows, eps, method=method, max_iter=max_iter, trace=True).trace


def queries(rows: families.Matrix, method: str, accuracies: Vector) -> Vector:
    """Queries to each accuracy, with no advice. Those that only test the average are left out."""
    if method == "averaged":
        return first_below(trace_of(rows, method, accuracies.min()), accuracies)
    return np.array([je.solve(rows, eps, method=method).queries for eps in accuracies])


def face_trace(instance: Instance, name: str, eps: float) -> Vector:
    """The gaps of one facial phase. All start on the optimal face, a hundredth of the way from the
    optimum to its centre, so that each has about as many digits to gain."""
    start = 0.99 * instance.optimum
    start[instance.known.contacts] += 0.01 / len(instance.known.contacts)
    design = phases.Iterate(phases.Oracle(instance.rows, eps, trace=True), start)
    if name == "newton":
        report = phases.facial_newton(design, eps, probes=True)
    else:
        report = FACIAL_PHASES[name](design, eps, instance.known.advice("accelerated"))
    if report.reason != "reached":
        raise RuntimeError(f"{name} ended as {report.reason!r} on the optimal face")
    return phases.finish(design).trace


@cache
def face_counts(name: str) -> Vector:
    """For each instance, the iterations until the gap is first below SWEEP_EPS."""
    traces = [face_trace(instance, name, SWEEP_EPS) for instance in instances()]
    return np.concatenate([first_below(trace, np.array([SWEEP_EPS])) for trace in traces])


def end_to_end(instance: Instance, method: str, eps: float) -> tuple[int, int]:
    """The queries of Algorithm 1 from the uniform design: to the handoff at c0, and after it."""
    advice = je.Advice(instance.known.c0, instance.known.slack)
    start = np.ones(len(instance.rows))
    s = je.solve(instance.rows, eps, method=method, advice=advice, start=start)
    return s.queries - s.phases[-1].queries, s.phases[-1].queries
