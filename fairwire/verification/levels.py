"""The leximin levels, and whether a schedule is leximin-optimal.

Feasible shares form a convex set, so a schedule is leximin-optimal exactly when every household is
*held*: it cannot gain unless another falls below the lesser of its own level and that household's.
"""

from collections.abc import Iterator

import numpy as np

from fairwire.verification.case import Case, agree
from fairwire.verification.objective import read_weights
from fairwire.verification.prover import Bracket, Prover
from fairwire.verification.report import Refuted, Undecided, require
from fairwire.verification.tolerances import EXACT, ROUNDING, SAME_LEVEL, ULPS


def _twins(case: Case) -> np.ndarray:
    """A number for each node, shared by those that always have equal shares: one zone, and equal values."""
    zone = case.wiring.zone[:-1]
    if not case.wiring.fixed.size or not case.data.get("periods"):
        return zone
    traits = np.column_stack([zone, *(one.rate for one in case.stretches)])
    return np.unique(traits, axis=0, return_inverse=True)[1].ravel()


def _among_twins(best: np.ufunc, twin: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """For each node, the least or the greatest amount of its twins."""
    found = np.zeros(len(twin))
    found[twin] = amounts
    best.at(found, twin, amounts)
    return np.asarray(found[twin])


class Levels:
    """Checks the listed levels, and keeps track of whom their weights hold."""

    def __init__(self, case: Case, prover: Prover) -> None:
        self.case, self.prover = case, prover
        self.listed = case.data["certificate"].get("levels")
        self.twin = _twins(case)
        self.priority = _among_twins(np.maximum, self.twin, case.priority * case.is_household)
        self.priority[~case.is_household] = 1.0
        self.ratio = case.shares / self.priority
        self.held = ~case.reachable | (case.shares >= 1 - EXACT)
        self.exact = case.data["status"] == "optimal"
        self.leximin = case.data.get("rule", "leximin") == "leximin" and not case.data.get("contiguous")

    def levels(self) -> str:
        case, levels = self.case, self.listed or []
        distinct = int((np.diff([-1.0, *(level["value"] for level in levels)]) > SAME_LEVEL).sum())
        agree("levels_proven", case.data.get("levels_proven", distinct), distinct)
        kept, others, means = np.zeros(len(case.ids)), case.reachable.copy(), set()
        for number, level in enumerate(levels, 1):
            name, value, bound = f"level {number}", level["value"], level["bound"]
            nodes = case.nodes(level["households"], name)
            require(others[nodes].all(), f"{name} has a household that is unreachable or in an earlier level")
            require(others.any(), f"{name} comes after every household is placed")
            for node in nodes[case.shares[nodes] < value * self.priority[nodes] - ROUNDING]:
                raise Refuted(f"{case.ids[node]!r} has {self.ratio[node]:.9g}, below {name} at {value:.9g}")
            cap = 1 / self.priority[others].max()
            least = (1 - (0 if self.exact else case.data["epsilon"])) * bound - EXACT * cap
            require(value >= least, f"{name} is at {value:.9g}, too far below its bound of {bound:.9g}")
            weights = read_weights(case, level["weights"], name)
            brackets = self.prover.brackets(weights)
            if bound * (1 + ROUNDING) < cap:
                free = weights[others] @ self.priority[others]
                limit = weights @ kept + (bound + ROUNDING * cap) * free
                require(
                    self.prover.noise * limit < EXACT * cap * free,
                    f"{name} has no weight on the households left",
                )
                if self.exact and self.leximin:  # one search serves both this bound and the holding
                    tightest = weights @ kept + bound * free
                    self.prover.at_most(brackets, min(limit, max(tightest, self._holding(nodes, weights))))
                means.add(self.prover.prove(brackets, limit, f"the bound of {name}"))
            if self.exact and self.leximin:
                self._hold(nodes, weights, brackets)
            kept[nodes], others[nodes] = value * self.priority[nodes], False
        if self.exact and self.leximin and others.any():
            raise Refuted(f"it is labelled optimal, but {case.ids[others.argmax()]!r} is in no level")
        by = f", by {' and '.join(sorted(means))}" if means else ""
        placed = f"{(case.reachable & ~others).sum():,} of {case.reachable.sum():,} reachable households"
        return f"{distinct:,} listed, holding {placed}; each meets its bound{by}"

    def _floors(self, level: float) -> np.ndarray:
        """What each must keep. One who is ahead of the level only by rounding is not better off."""
        return np.minimum(self.case.shares, level * (1 + ROUNDING) * self.priority)

    def _holding(self, nodes: np.ndarray, weights: np.ndarray) -> float:
        """A best weight that would hold all those of some households that have a weight."""
        loose = nodes[~self.held[nodes] & (weights[nodes] > 0)]
        if not loose.size:
            return np.inf
        return float(weights @ self._floors(self.ratio[nodes].min()) + EXACT / 2 * weights[loose].min())

    def _hold(self, nodes: np.ndarray, weights: np.ndarray, brackets: list[Bracket]) -> None:
        """Mark whom some weights hold: yᵢ (uᵢ - floorᵢ) ≤ best weight - y·floors, for any shares u."""
        if not nodes.size:
            return
        level = self.ratio[nodes].min()
        floors = self._floors(level)
        for sharpen in (False, True):
            if sharpen:
                self.prover.at_most(brackets, self._holding(nodes, weights))
            best = sum(one.upper for one in brackets)
            slack = max(0.0, best - weights @ floors) + ULPS * best
            with np.errstate(all="ignore"):
                ceiling = np.where(weights > 0, floors + slack / weights, 1.0)
            ceiling = _among_twins(np.minimum, self.twin, ceiling)
            if not self.case.data.get("periods"):  # nobody is on for longer than a household that feeds it
                order, above, _ = self.case.stretches[0].graph.dominators
                along = np.append(ceiling, 1.0)[order].tolist()
                for at, parent in enumerate(above.tolist()):
                    along[at] = min(along[at], along[parent])
                ceiling[order[1:]] = along[1:]
            self.held |= (self.ratio >= level) & (ceiling <= self.case.shares + EXACT)

    def _groups(self) -> Iterator[np.ndarray]:
        """The households not yet held, level by level."""
        while (loose := np.flatnonzero(~self.held)).size:
            yield loose[self.ratio[loose] <= self.ratio[loose].min() * (1 + ROUNDING)]

    def leximin_optimality(self) -> str:
        case = self.case
        weights = read_weights(case, case.data["certificate"]["weights"], "the certificate")
        if not self.held.all() and self.listed is None:
            self._hold(next(self._groups()), weights, self.prover.brackets(weights))
        searched = int((~self.held).sum())
        for group in self._groups():
            self._search(group)
        by = f"; for {searched:,} of them by weights found afresh" if searched else ""
        return f"no household can gain over 1e-6 unless one that is no better off loses{by}"

    def _search(self, group: np.ndarray) -> None:
        from fairwire.verification.improvement import best_gains

        level = self.ratio[group].min() * (1 + SAME_LEVEL)  # who is ahead only by rounding is not better off
        gains = best_gains(self.prover, group, self._floors(level))
        label = self.case.ids[group[0 if gains is None else gains.argmax()]]
        if gains is None:
            raise Undecided(f"the search did not settle whether {label!r} and its level could get more")
        require(
            gains.max() <= EXACT,
            f"it is labelled optimal, but {label!r} can gain {gains.max():.6g} "
            "at the cost of none but better-off households",
        )
        if gains.any() and len(group) > 1:  # together they gain over 1e-6, so ask of each alone
            for node in group:
                self._search(np.array([node]))
        self.held[group] = True
