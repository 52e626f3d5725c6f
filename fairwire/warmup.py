"""``python -m fairwire.warmup`` compiles every kernel into Numba's cache, so that no later run waits."""

from fairwire import Network, generators, read_network, solve, solve_knapsack, verify
from fairwire.allocation import covering, rules, warm_start
from fairwire.allocation.incumbent import Incumbent
from fairwire.knapsack.tuned import Tuned, hubs
from fairwire.model.instance import Instance
from fairwire.runtime.deadline import Deadline
from fairwire.runtime.progress import Progress


def warm_up() -> None:
    """Run small problems that between them reach all compiled code."""
    for demands in ("watts", "uniform"):
        network = generators.generate("feeder", 40, demands=demands)
        verify(network, solve(network, "40%", progress=False))
    solve(read_network("ieee33_meshed"), "40%", progress=False)
    solve(Network("sjab", [0, 0, 2, 2], [(0, 1), (1, 2), (1, 3)], [0], limit_kw=[3, None, None]), 4)
    solve_knapsack(network, network.priority[network.household_nodes], "40%", method="paper")
    solve_knapsack(generators.generate("star", 3), [1, 2, 3], "40%")
    oracle = Tuned(Instance.of(network, network.demand.total / 4))
    hubs.best_hubs(oracle.instance, oracle.instance.demand / oracle.instance.supply, 0.1, 9, Deadline())
    problem, _ = rules.problem_of(network.priority[network.household_nodes], [oracle], (), 0.0, Progress())
    covering.cover(Incumbent(problem, Deadline()), warm_start.demands(problem), 0.05)
    network = generators.generate("caterpillar", 200, demands="watts")
    solve_knapsack(network, generators.knapsack_values(network, "correlated"), "40%")


if __name__ == "__main__":
    warm_up()
