"""``solve``: from a network and a supply to a fair schedule, with what is proven about it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from fairwire.allocation import rules
from fairwire.allocation.problem import Outcome, Problem
from fairwire.constraints import Constrained
from fairwire.knapsack.custom import Function, name_of
from fairwire.knapsack.methods import BLACK_BOXES, ORACLES, black_boxes
from fairwire.model.instance import Instance
from fairwire.model.network import Network, check_network
from fairwire.model.options import Options
from fairwire.model.periods import BoundPeriod, Period, bind, lengths
from fairwire.model.quantities import check_epsilon, check_time_limit, parse_supply
from fairwire.model.ranges import check_ranges
from fairwire.model.schedule import Schedule
from fairwire.result import Level, Result
from fairwire.result.status import judge
from fairwire.runtime.deadline import Deadline
from fairwire.runtime.errors import InputError, choose
from fairwire.runtime.progress import Progress

DEFAULT_EPSILON = 0.01
# Up to so many reachable households (× periods) an exact answer takes seconds, and is the default.
EXACT_TREE, EXACT_NASH, EXACT_DAY, EXACT_MESH = 200, 60, 100, 40
MOMENT = 1e-3  # seconds: the time limit of work that should only wrap up


def solve(
    network: Network,
    supply: Any = None,
    epsilon: float | None = None,
    *,
    method: str = "auto",
    oracle: str | Function | None = None,
    rule: str = "leximin",
    time_limit: float | None = None,
    periods: Sequence[Period] | None = None,
    contiguous: bool = False,
    always_on: Iterable[str] | None = None,
    fair_in: str = "time",
    progress: bool | None = None,
) -> Result:
    """A fair schedule for a network whose supply is short. The same input gives the same output.

    Parameters
    ----------
    supply
        In kW, or as text such as ``"1.8MW"`` or ``"50%"``.
    epsilon
        The objective is proven to be strictly above 1 - ε times its optimum; 0 is exact. By default, small
        networks are solved exactly and others to 0.01.
    method
        ``auto``, ``paper``, ``reduction``, ``mwu``, ``mip`` or ``enumerate``; see ``docs/algorithms.md``.
    oracle
        The black box of ``reduction`` or ``mwu``, which then get no other help: ``paper``, ``tuned``,
        ``mip``, ``enumerate``, or a function ``(network, values, supply_kw, epsilon)`` that returns ids.
    rule
        ``leximin``, ``egalitarian``, ``utilitarian`` or ``nash``.
    time_limit
        In seconds. When it passes, or on Ctrl-C, the best schedule so far is returned with its true gap.
    periods
        In place of ``supply``: the parts of a day, each with its own supply, demands and values.
    contiguous
        Give each household one unbroken interval, and maximise the smallest share.
    always_on
        Ids of households that every configuration holds.
    fair_in
        ``time``, or ``energy`` to apply the rule to share × demand.
    progress
        Whether a long solve shows its gap on standard error. By default it does in a terminal and in Jupyter.
    """
    check_network(network)
    choose(rules.OBJECTIVES, rule, "rule")
    make_oracle = choose(ORACLES, method, "method")
    if method == "reduction" or oracle is not None:
        method, oracle = "reduction" if method == "auto" else method, "paper" if oracle is None else oracle
        make_oracle = ORACLES["auto"]  # for the certificate alone
        _check_unaided(method, oracle, epsilon, rule, contiguous)
    epsilon = None if epsilon is None else check_epsilon(epsilon)
    _check_request(supply, epsilon, method, rule, periods is not None, contiguous)
    options = Options.of(network, always_on, fair_in)
    if contiguous or callable(oracle):
        options.refuse("a contiguous schedule" if contiguous else "a function as the oracle")
    deadline, report = Deadline(check_time_limit(time_limit)), Progress()
    day = () if periods is None else bind(periods, network)
    if rule in ("leximin", "egalitarian"):
        check_ranges(network, day)
    if day:
        supply_kw = Decimal(repr(float(lengths(day) @ [float(period.supply) for period in day])))
    else:
        supply_kw = parse_supply(supply, network.demand.total)

    with deadline.catching_interrupts(), report.shown(progress):
        request = Constrained(network, supply_kw, day, options, rule)
        instances, day = request.instances, request.day
        by_default = epsilon is None
        if epsilon is None:
            epsilon = 0.0 if _is_small(instances, method, rule) else DEFAULT_EPSILON
        rule = "egalitarian" if contiguous else rule
        oracles = [make_oracle(instance) for instance in instances]
        problem, household = rules.problem_of(
            request.priority, oracles, day, epsilon / 3 if method == "paper" else 0.0, report
        )
        if oracle is None:
            outcome, calls = rules.allocate(problem, rule, method, epsilon, deadline), None
        else:
            boxes = black_boxes(oracle, network, supply_kw, day, instances)
            outcome, calls = rules.allocate_unaided(problem, boxes, rule, method, epsilon, deadline)
    outcome = outcome._replace(stopped=deadline.cause or outcome.stopped)
    _, value, bound = outcome.objective
    if by_default and outcome.stopped in ("memory", "precision") and value > (1 - DEFAULT_EPSILON) * bound:
        epsilon, outcome = DEFAULT_EPSILON, outcome._replace(proven=True)
    found = _result(network, supply_kw, day, problem, household, outcome, rule, method, epsilon)
    found = request.lift(found)
    if oracle is not None:
        return replace(found, oracle=name_of(oracle) if callable(oracle) else oracle, oracle_calls=calls)
    if contiguous:
        from fairwire.contiguous import make_contiguous

        left = MOMENT if outcome.stopped else None if time_limit is None else max(deadline.remaining, MOMENT)
        return make_contiguous(found, epsilon, left)
    return found


def _check_request(
    supply: Any, epsilon: float | None, method: str, rule: str, periods: bool, contiguous: bool
) -> None:
    if (supply is None) != periods:
        raise InputError("give either a supply or periods, which have their own supplies")
    if epsilon == 0 and method in ("paper", "mwu"):
        raise InputError(
            f"method {method!r} only approximates; give an epsilon above 0, or use method 'auto'"
        )
    if method == "mwu" and rule == "nash":
        raise InputError("method 'mwu' does not maximise Nash welfare; use method 'auto'")
    if contiguous and (periods or rule not in ("leximin", "egalitarian")):
        raise InputError(
            "a contiguous schedule maximises the smallest share of one period; drop the rule or periods"
        )


def _check_unaided(method: str, oracle: Any, epsilon: float | None, rule: str, contiguous: bool) -> None:
    if not callable(oracle):
        choose(BLACK_BOXES, oracle, "oracle")
    if method not in ("reduction", "mwu"):
        raise InputError(f"method {method!r} has its own oracle; use method 'reduction' or 'mwu' with yours")
    if contiguous or rule not in ("leximin", "egalitarian"):
        wanted = "a contiguous schedule" if contiguous else f"the rule {rule!r}"
        raise InputError(f"method {method!r} with a black box does not find {wanted}; use method 'auto'")
    if epsilon == 0 and oracle == "paper":
        raise InputError("oracle 'paper' only approximates; give an epsilon above 0, or use oracle 'tuned'")


def _is_small(instances: list[Instance], method: str, rule: str) -> bool:
    """Whether an exact answer can be expected in seconds."""
    size = max(map(len, instances))
    if method in ("paper", "reduction", "mwu", "enumerate"):
        return method == "enumerate"
    if len(instances) > 1:
        return size * len(instances) <= EXACT_DAY
    if method == "mip" or instances[0].mesh:
        return size <= EXACT_MESH
    return size <= (EXACT_NASH if rule == "nash" else EXACT_TREE)


def _result(
    network: Network,
    supply: Decimal,
    day: tuple[BoundPeriod, ...],
    problem: Problem,
    household: np.ndarray,
    outcome: Outcome,
    rule: str,
    method: str,
    epsilon: float,
) -> Result:
    """The outcome in the order of the network's households."""

    def widen(array: np.ndarray) -> np.ndarray:
        wide = np.zeros((*array.shape[:-1], len(network.household_nodes)), array.dtype)
        for wide_row, row in zip(np.atleast_2d(wide), np.atleast_2d(array), strict=True):
            wide_row[household] = row  # all rows at once would go through them by columns, far more slowly
        return wide

    plan, (weights, limit) = outcome.plan, outcome.proof
    for row, period in zip(plan.served, plan.period, strict=True):
        problem.blocks[period].oracle.instance.check(row[problem.blocks[period].agents])
    status, stopped = judge(outcome.objective, epsilon, outcome.stopped, complete=outcome.proven)
    return Result(
        network=network,
        supply=supply,
        rule=rule,
        method=method,
        epsilon=epsilon,
        status=status,
        stopped=stopped,
        schedule=Schedule(network.households, widen(plan.served), plan.durations, plan.period),
        reachable=widen(problem.active),
        objective=outcome.objective,
        upper_bound=min(1.0, float(limit / weights.sum())) if weights.any() else 0.0,
        weights=widen(weights),
        knapsack_bound=float(limit),
        levels=tuple(
            Level(float(value), float(bound), np.sort(household[agents]), widen(proof))
            for value, bound, agents, proof in outcome.levels
        ),
        periods=day,
    )
