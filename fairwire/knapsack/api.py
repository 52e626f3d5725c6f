"""``solve_knapsack``: Geographic Knapsack on a network, by id."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from fairwire.constraints import Constrained
from fairwire.knapsack import star
from fairwire.knapsack.methods import ORACLES
from fairwire.model.instance import Instance
from fairwire.model.network import Network, check_network
from fairwire.model.quantities import INT64_ROOM, check_epsilon, check_time_limit, parse_supply
from fairwire.model.tolerances import PRECISION, are_whole, summing_error
from fairwire.model.wording import kw, listed, rows_as_html
from fairwire.result.status import judge
from fairwire.runtime.compiled import kernel
from fairwire.runtime.deadline import Deadline
from fairwire.runtime.errors import InputError, choose

_LAST_INSTANCE: "WeakKeyDictionary[Network, tuple[str, Instance, np.ndarray | None]]" = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Packing:
    """A feasible configuration, its value, and a proven bound on the best value.

    ``status`` is ``optimal``, ``approximate`` (ε is proven) or ``time_limit``; then ``stopped`` says why.
    """

    value: float
    upper_bound: float
    status: str
    stopped: str | None
    _network: Network = field(repr=False)
    _positions: np.ndarray = field(repr=False)

    @cached_property
    def households(self) -> tuple[str, ...]:
        return tuple(map(self._network.households.__getitem__, np.sort(self._positions).tolist()))

    @property
    def demand_kw(self) -> float:
        return float(self._network.demand.take(self._network.household_nodes[self._positions]).total)

    def _repr_html_(self) -> str:
        rows = [
            (
                "Households",
                f"{len(self.households):,}: {listed(self.households)}" if self.households else "none",
            ),
            ("Demand", kw(self.demand_kw)),
            ("Value", f"{self.value:,.15g}"),
            ("Upper bound", f"{self.upper_bound:,.15g}"),
            ("Status", self.status + (f", stopped for {self.stopped}" if self.stopped else "")),
        ]
        return rows_as_html(f"A packing of {self._network.name}", rows)


def solve_knapsack(
    network: Network,
    values: Mapping[str, float] | Any,
    supply: Any,
    epsilon: float | None = 0.0,
    *,
    method: str = "auto",
    time_limit: float | None = None,
) -> Packing:
    """The most valuable set of households that is connected to a source and fits the supply.

    Parameters
    ----------
    values
        Non-negative numbers: a mapping or Series by id, where absent ids count 0, or an array in the order of
        ``network.households``.
    supply, method, time_limit
        As for ``solve``.
    epsilon
        The value is at least 1 - ε times the bound. With 0 it is optimal: exactly for whole values whose sum
        is below 2**53, and otherwise to a relative 1e-12.
    """
    check_network(network)
    epsilon = check_epsilon(0.0 if epsilon is None else epsilon)
    deadline = Deadline(check_time_limit(time_limit))
    make_oracle = choose(ORACLES, method, "method")
    key, instance, head = _LAST_INSTANCE.get(network, ("", None, None))
    if instance is None or key != repr(supply):
        supply_kw = parse_supply(supply, network.demand.total)
        if network.switchable is None and network.limit_kw is None:
            if method == "auto" and (packing := _of_star(network, values, supply_kw, epsilon)):
                return packing
            instance = Instance.of(network, supply_kw)
        else:
            request = Constrained(network, supply_kw)
            [instance], head = request.instances, None if network.switchable is None else request.head
        _LAST_INSTANCE[network] = repr(supply), instance, head
    worth = _array(network, values)
    worth = (worth if head is None else np.bincount(head, worth, len(head)))[instance.household]
    taken, value, bound, _, stopped = make_oracle(instance).solve(worth, epsilon, deadline)
    instance.check(taken)
    served = instance.household[taken]
    if head is not None:  # one household stood for each zone
        served = np.flatnonzero(np.isin(head, served))
    return _judged(network, served, value, bound, not epsilon and are_whole(worth), epsilon, stopped)


def _of_star(network: Network, values: Any, supply: Decimal, epsilon: float) -> Packing | None:
    """The packing of an easy star, which needs no instance."""
    demand, households = network.demand, network.household_nodes
    if demand.units.dtype != np.int64 or not star.is_star(network.edges, network.source_nodes):
        return None
    problem = households, demand.units, _array(network, values), min(demand.to_units(supply), INT64_ROOM)
    found = star.pack(network.edges, *problem, epsilon, summing_error(len(households)))
    return _judged(network, *found, epsilon, None) if found[2] >= 0 else None


def _judged(
    network: Network,
    served: np.ndarray,
    value: float,
    bound: float,
    whole: bool,
    epsilon: float,
    stopped: str | None,
) -> Packing:
    objective = ("whole_value", value, bound // 1) if whole else ("value", value, bound)
    allowed = epsilon and epsilon + PRECISION  # a packing's gap may equal ε
    status, stopped = judge(objective, allowed, stopped, complete=not stopped or value >= bound)
    if status != "time_limit":
        stopped = None
    elif stopped == "memory":
        warnings.warn("the exact search ran out of memory; a larger epsilon needs less", stacklevel=3)
    return Packing(value, float(objective[2]), status, stopped, network, served)


@kernel
def _first_bad(values: np.ndarray) -> int:
    for k in range(len(values)):
        if not 0 <= values[k] < 1e200:
            return k
    return -1


def _array(network: Network, values: Any) -> np.ndarray:
    size = len(network.household_nodes)
    try:
        if hasattr(values, "items"):
            given = {str(label): value for label, value in values.items()}
            if strangers := given.keys() - network.ids:
                raise InputError(f"values: {min(strangers)!r} is not a node of {network.name}")
            values = [given.get(label, 0) for label in network.households]
        array = np.array(values, dtype=float)  # a copy, since Numba would compile again for other layouts
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"values must be numbers: {error}") from None
    if array.shape != (size,):
        raise InputError(f"values must hold one number for each of the {size} households, not {array.shape}")
    if (bad := _first_bad(array)) >= 0:
        raise InputError(
            f"the value of {network.households[bad]!r} must be from 0 to 1e200, not {array[bad]}"
        )
    return array
