"""Seeded instances with what real feeders have and random trees lack: hubs, priorities, periods and loops."""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from fairwire.generators import SHAPES, generate
from fairwire.model.network import Network
from fairwire.model.periods import Period
from fairwire.readers import read_network
from fairwire.runtime.errors import InputError
from fairwire.studies.day import solar_day

HOME_WATTS = 1_000, 7_000
HUB_WATTS = 4_000  # for each home behind a hub, so that a hub is about as large as all its homes
PRIORITIES = {1: 0.7, 2: 0.2, 5: 0.1}  # and the part of the households that has each
FIRM, SOLAR = 0.2, 0.2  # the day's supply, as parts of the peak demand: always there, and added at noon
EXTREMES, EXTREME_SIZE = [("feeder", "2%"), *product(SHAPES, ["1%", "99%"])], 5000  # shapes with supplies


class Regime(NamedTuple):
    """The arguments of ``fairwire.solve``. There is a supply or there are periods."""

    network: Network
    supply: str | None
    periods: list[Period] | None = None


def _tree(name: str, parent: np.ndarray, watts: np.ndarray) -> Network:
    """Node 0 is the source, and the arrays describe the nodes from 1 on."""
    nodes = np.arange(1, len(parent) + 1)
    edges = np.column_stack([parent, nodes])
    return Network(["s", *map(str, nodes)], np.concatenate([[0], watts / 1000]), edges, [0], name=name)


def hubs(above: list[int], homes: int, seed: int = 0) -> Network:
    """Large loads 1, 2, ..., each with so many homes. ``above`` has each one's parent, 0 being the source."""
    rng, count = np.random.default_rng([seed, 5]), len(above)
    large = (HUB_WATTS * homes * rng.uniform(0.8, 1.2, count)).round()
    small = rng.integers(*HOME_WATTS, count * homes, endpoint=True)
    parent = np.concatenate([above, np.repeat(np.arange(1, count + 1), homes)])
    return _tree(f"hubs-{count}x{homes}-{seed}", parent, np.concatenate([large, small]))


def factory_feeder(loads: int, seed: int = 0) -> Network:
    """A line of poles with laterals. Most poles have a transformer for a few homes, and some are shops.

    The pole that has nearest to half the loads behind it is a factory, a third as large as all the rest.
    """
    rng, poles = np.random.default_rng([seed, 6]), loads // 4
    line = generate("feeder", poles, seed=seed).edges[:, 0]
    shops = rng.choice(poles, poles // 20, replace=False)
    homes = loads - len(shops) - 1
    parent = np.concatenate([line, rng.integers(1, poles + 1, homes)])
    watts = np.concatenate([np.zeros(poles), np.maximum(rng.lognormal(8, 0.6, homes).round(), 1)])
    watts[shops] = rng.integers(20_000, 100_000, len(shops))
    behind = np.concatenate([[0], watts > 0])
    for node in range(len(parent), 0, -1):
        behind[parent[node - 1]] += behind[node]
    factory = np.argmin(np.where(watts > 0, np.inf, np.abs(behind[1:] - loads / 2)))
    watts[factory] = watts.sum() // 3
    return _tree(f"factory-{loads}-{seed}", parent, watts)


def with_mixed_priorities(network: Network, seed: int = 0) -> Network:
    """The network with random ``PRIORITIES``."""
    rng = np.random.default_rng([seed, 7])
    priority = rng.choice(list(PRIORITIES), len(network.ids), p=list(PRIORITIES.values()))
    parts = network.ids, network.demand, network.edges, network.source_nodes
    return Network(*parts, priority=priority, name=network.name)


def with_ties(network: Network, loops: int, seed: int = 0) -> Network:
    """The network with so many more lines, each between two random households.

    Like real tie lines they join far ends, as long as there are any. The first lines of a seed do not depend
    on how many are asked for.
    """
    if not 0 <= 2 * loops <= len(network.household_nodes):
        raise InputError(
            f"{network.name} has households for 0 to {len(network.households) // 2} ties, not {loops}"
        )
    homes = np.random.default_rng([seed, 8]).permutation(network.household_nodes)
    inner = np.bincount(network.edges.ravel(), minlength=len(network.ids))[homes] > 1
    ties = homes[np.argsort(inner, kind="stable")][: 2 * loops].reshape(loops, 2)
    parts = network.ids, network.demand, np.vstack([network.edges, ties]), network.source_nodes
    return Network(*parts, priority=network.priority, name=f"{network.name}+{loops}")


def ladder(loops: int, seed: int = 0) -> Network:
    """Two lines of households from the source, with a tie at each step. Its treewidth is 2."""
    legs = generate("spider", 2 * loops, demands="watts", seed=seed, k=2)
    ties = np.arange(1, 2 * loops + 1).reshape(loops, 2)
    return Network(legs.ids, legs.demand, np.vstack([legs.edges, ties]), [0], name=f"ladder-{loops}-{seed}")


def _day(seed: int) -> Regime:
    network = read_network("simbench_rural")
    return Regime(network, None, solar_day(network, FIRM, SOLAR, seed))


def _extreme(shape: str, supply: str, seed: int) -> Regime:
    return Regime(generate(shape, EXTREME_SIZE, demands="watts", seed=seed), supply)


# Each takes a seed.
REGIMES: dict[str, Callable[[int], Regime]] = {
    "hub_300": lambda seed: Regime(hubs([0], 300, seed), "55%"),
    "hub_1000": lambda seed: Regime(hubs([0], 1000, seed), "70%"),
    "two_hubs": lambda seed: Regime(hubs([0, 0], 200, seed), "60%"),
    "nested_hubs": lambda seed: Regime(hubs([0, 1, 1, 2], 150, seed), "60%"),
    "many_hubs": lambda seed: Regime(hubs([0] * 30, 300, seed), "60%"),
    "factory": lambda seed: Regime(factory_feeder(1400, seed), "50%"),
    "rural_priorities": lambda seed: Regime(
        with_mixed_priorities(read_network("simbench_rural"), seed), "50%"
    ),
    "rural_day": _day,
    "rural_ties": lambda seed: Regime(with_ties(read_network("simbench_rural"), 3, seed), "50%"),
    "ieee33_meshed": lambda seed: Regime(read_network("ieee33_meshed"), "50%"),
    **{f"{shape}_{supply}": partial(_extreme, shape, supply) for shape, supply in EXTREMES},
}
