"""Each criterion's value and equivalence theorem in rational arithmetic, and random problems."""

import math
from fractions import Fraction

import numpy as np
import scipy.optimize

from reference import rational

CRITERIA = ("D", "A", "I", "c", "Ds")


def inverse_and_determinant(matrix):
    d = len(matrix)
    table, determinant = np.hstack([matrix, rational(np.eye(d))]), Fraction(1)
    for j in range(d):
        determinant *= table[j, j]
        table[j] /= table[j, j]
        for i in range(d):
            if i != j:
                table[i] -= table[i, j] * table[j]
    return table[:, d:], determinant


def log_of(fraction):
    shift = fraction.numerator.bit_length() - fraction.denominator.bit_length()
    return math.log(fraction / Fraction(2) ** shift) + shift * math.log(2)


class Exact:
    """A design whose M is regular. Groups are numbered in order of first appearance."""

    def __init__(self, a, weights, criterion="D", target=None, prior=None, groups=None, **limits):
        rows, (n, d) = rational(a), a.shape
        self.limits, self.criterion = limits, criterion
        owners = np.arange(n) if groups is None else np.asarray(groups)
        self.p = rational(weights) / sum(rational(weights))
        held = np.flatnonzero(np.asarray(weights)[owners])
        self.m = (rows[held].T * self.p[owners[held]]) @ rows[held]
        self.m += 0 if prior is None else rational(prior)
        inverse, determinant = inverse_and_determinant(self.m)
        if criterion == "D":
            self.value, self.power, dual = log_of(determinant), d, inverse
        elif criterion == "Ds":
            block, determinant = inverse_and_determinant(inverse[np.ix_(target, target)])
            self.value, self.power = -log_of(determinant), len(target)
            dual = inverse[:, target] @ block @ inverse[target]
        else:
            points = np.eye(d) if criterion == "A" else a if target is None else target
            points = rational(np.atleast_2d(points))
            moments = points.T @ points / (len(points) if criterion == "I" else 1)
            self.value, dual = (inverse * moments).sum(), inverse @ moments @ inverse
        self.total = (dual * self.m).sum()
        self.scores = rational(np.zeros(len(weights)))
        np.add.at(self.scores, owners, ((rows @ dual) * rows).sum(axis=1))

    def best_weights(self):
        """The feasible weights that score most: exactly, or under constraints by HiGHS."""
        caps = np.broadcast_to(self.limits.get("max_weight", 1), len(self.p))
        if "constraints" in self.limits:
            scaled = (self.scores / self.total).astype(float)
            rules = [self.limits["constraints"], (np.ones(len(caps)), 1, 1)]
            return rational(scipy.optimize.milp(-scaled, bounds=(0, caps), constraints=rules).x)
        best, left = rational(np.zeros(len(caps))), Fraction(1)
        for k in np.argsort(-self.scores):
            best[k] = min(left, Fraction(float(caps[k])))
            left -= best[k]
        return best

    def gap(self):
        """The equivalence theorem: the efficiency is at least 1 / (1 + gap)."""
        return float(self.scores @ (self.best_weights() - self.p) / self.total)

    def shortfall(self, other):
        """1 / efficiency - 1, against another design."""
        if self.criterion in ("D", "Ds"):
            return math.expm1((other.value - self.value) / self.power)
        return float(self.value / other.value - 1)


def random_goal(rng, a, criterion, extras):
    """`extras` may say prior, groups, caps and constraints. Even weights are feasible."""
    (n, d), goal = a.shape, {"criterion": criterion}
    if criterion == "c":
        goal["target"] = rng.normal(size=n) @ a
    elif criterion == "Ds":
        goal["target"] = rng.permutation(d)[: rng.integers(1, d)].tolist()
    elif criterion == "I" and rng.random() < 0.5:
        goal["target"] = rng.normal(size=(rng.integers(d, 3 * d), n)) @ a
    if "prior" in extras:
        earlier = a[rng.permutation(n)[: rng.integers(1, 2 * d)]]
        goal["prior"] = earlier.T @ earlier / 8
    if "groups" in extras:
        goal["groups"], n = np.arange(n) // 2, (n + 1) // 2
    if "caps" in extras:
        goal["max_weight"] = rng.uniform(1.5, 4, n if rng.random() < 0.5 else None) / n
    if "constraints" in extras:
        rules = rng.normal(size=(3, n))
        even = rules.mean(axis=1)
        goal["constraints"] = rules, even - [0, np.inf, 0.05], even + np.array([0, 0.01, 0.05])
    return goal
