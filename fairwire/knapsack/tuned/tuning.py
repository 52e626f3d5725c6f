"""The tuned oracle's settings. They change its speed, and never what it proves.

Work is counted in states of a sweep, which take some tens of nanoseconds each.
"""

SMALL_TABLE = 5_000_000  # cells: a table over all capacities of this size is quicker than a search
NEARLY_EXACT = 1e-6  # above this ε the Lagrangian bound usually beats even a small table
CELLS_PER_STATE = 40  # a table's cells run in vector registers, and are so much cheaper than states
ROW_CELLS = 16  # bytes that a table's rows of values take for each capacity
MOST_CELLS = 300_000_000  # of a table, at one byte each and a fraction of a second in all

GUESS_WORK, GUESS_WORK_PER_NODE = 100_000, 200  # a guess gives up after a few milliseconds
QUICK_WORK, QUICK_WORK_PER_NODE = 10_000, 20  # for a first try at a case, before any other is looked at
RELAX_WORK_PER_NODE = 3  # what a relaxation costs
CALL_WORK = 1_500  # what any call into compiled code costs
SHORT_WORK = 1_000_000  # about the most that is swept without watching the deadline

FIRST_CORE, CORE_STEP, SMALL_CORE = (
    20,
    10,
    48,
)  # nodes; lists double with each two, so small cores grow slowly
CORE_GROWTH = 3  # larger cores are held back by their bounds, and can grow fast
IDLE_WORK = 10  # for each node of a core: if it took less, its bounds have cut it short
SMALL_PIECE = 6  # a fractional piece of fewer nodes is left to the sweep
MOST_BRANCHES = 2_000  # beyond this, ties among subtrees are likely, which one sweep handles better
BRANCHES_PER_NODE = 1  # of a packing: where packings are small, so are the lists of a sweep
UNEXPLAINED = 0.1  # of a gap: a node whose regret is this close to it is branched on
DIVE = 60  # branches on small pieces, before a hard case is swept
HUB_BRANCHES = 8  # after each so many, the hubs get their table if it costs less than the branches did
MOST_HUB_CELLS = 50_000_000  # hubs × values, at 12 bytes each and a few seconds in all
LEAST_VALUE = 1e-250  # a smaller one could not be divided into steps
FEW_PARTS = 2  # more hard parts of a case than this are no gain
FEW_CASES = 4  # more hard cases than this are swept as one
OTHERS = 8  # runners-up in an answer, which save the caller rounds
BANDS = 256  # of sizes, for packings through every leaf: a few for each node of a packing
MOST_WAYS = 10_000_000  # nodes × bands, at 48 bytes each
TIE = 1e-13  # of the bound: regrets that differ by less are ordered by a fixed scatter
