"""The fast solver's settings. They change its speed; proofs rest on ``model/tolerances.py`` alone."""

# The master LP
LP_SCALE = 1e3  # of times and of the objective, which puts HiGHS's tolerances below ours
LP_ITERATIONS = 400  # between two looks at the deadline
LP_GROWTH = 1.05  # of those at each look, since a simplex that is paused at even steps can cycle
LP_RETRIES = 3  # from a fresh basis, after numerical trouble
PRIMAL_TOLERANCE = 1e-9  # HiGHS's default of 1e-7 would let a share miss its floor
DUAL_TOLERANCE = 1e-11  # times the penalty, since the duals and their rounding errors grow with it
SMALLEST_ENTRY = 1e-12  # HiGHS reads smaller coefficients as 0, and allows no lower setting
FIRST_PENALTY, PENALTY_GROWTH, LAST_PENALTY = 1e3, 4, 1e9  # on overtime: as low as keeps it at 0
NO_OVERTIME = 2e-11  # rounding leaves up to a quarter of this, and no penalty would remove that
MOST_ROWS, MOST_CELLS = 20_000, 50_000_000  # beyond these the dense columns take gigabytes
COLUMNS_PER_ROW, SPARE_COLUMNS = 3, 100  # more slow the LP down, and fewer have to be found again
SLIVER = 1e-13  # of a period: a shorter configuration is rounding

# Column generation
STEPS = 7  # pricings between two solutions of the LP, which costs about as much as they do
AIM = 0.5  # the part of the open gap that a step would leave; less after steps that the oracle agreed with
SLACK = 0.2  # the part of the open gap that an oracle's answer may lose
DEEP = 0.3  # the part of the open gap by which a guess must overshoot a target, to save the proof
PATIENCE = 3  # rounds without progress, after which the LP's own duals are priced too
PROGRESS = 0.01  # of the open gap: closing less is a stall
ROUGHEST = 0.2  # the largest ε that an oracle is asked for; beyond it the columns are useless
HEAVIER = 1 + 1e-14  # a column that beats the known ones by less differs by rounding

# The level method
SIGN_TRIES = 5  # projections for one step; a weight gets the constraint y ≥ 0 only once it comes out negative
TIME_SCALE = 3.0  # how freely the prices of the periods' time move, against the weights
VANISHED = 1e-9  # weights that a projection shrinks so far are noise
LOPSIDED = 3  # a step may multiply the fixed agents' part of the weight by this, as it costs precision

# Levels
CARRY = 1e4  # how much the last level's weights count in the next level's first centre
SOLVED = 1e-9  # a level with this gap rules out the columns that its weights find light
LIGHT = 1 - 1e-7  # of the heaviest column
WINDOWS = 300  # first columns
HELD = (
    1e-3  # of the largest weight: where a level is not solved, those above it are taken to be its bottleneck
)
THOROUGH_WORK = 2.5e7  # that a solve to 1% may spend on going the exact way, and a rougher one less
ROUND_ROWS = 30  # a round's work is the square of its rows and so many more
PROOF_EFFORT = 40  # guesses' work for one of its proofs; after one that needs more, it goes by guesses
LATER_WORK = 1.5e6  # for the later levels where the exact way is too dear: under a second
POLISH, POLISH_ROUNDS = 0.001, 25  # each level then aims at this part of ε, for at most so many rounds

# Large networks
FEW_ROWS, FEW_AGENTS = 150, 600  # up to here the LP of the whole network is the quickest way to any ε
REFINED_ROWS, REFINED_AGENTS = 400, 900  # up to here it is worth seconds, for the later levels' sake
STARLIKE = 0.85  # of the agents: with more on the frontier, the first level holds nearly all
ROUGH = 0.01  # a smaller ε is reached by way of this, so that a time-out still leaves a good plan
RADIAL = 0.7  # of ε, for a mesh's spanning tree; the rest is for what the ties add
NEARLY_RADIAL = 5  # times ε: from a smaller gap the LP goes on, since pacing would not beat the tree's plan
FIRST_FINENESS = 8  # groups that a configuration of the first coarse copy holds
FEW_GROUPS = 30  # a copy with fewer would be too blunt for the later levels
MANY_GROUPS = 300  # where mixed priorities split a copy into more, pacing is quicker than its LP
NEARLY_ALL = 0.7  # of the nodes: a copy with more groups saves nothing
TIGHTEN_STEPS, TIGHTEN_AGENTS = 60, 30_000  # each step projects in as many dimensions as there are agents
WORTH_TIGHTENING = 2  # times ε: a larger gap after pacing is the plan's fault too
LEAST_AVERAGED = 1e-4  # for a smaller ε the last resort would take years, and a stop is kinder
MOST_SERVED = 200_000_000  # configurations × agents of a plan, at a byte each

# Covering
FEW_SERVED = 200  # leaves in a configuration: with more, the columns are not sparse
LOW_SHARE = 0.08  # above it coarse copies are small enough, and give shorter schedules
FEW_LEAVES = 4_000  # a tree with so few is covered in seconds, with no copy
WORTH_COPYING = 0.5  # of the leaves: a copy with more is no quicker to cover than the tree
REACH = 0.25  # of the gap: a copy whose bound is closer than this to the goal is given up
ROTATION = 3  # ÷ ε: configurations of a first try, so many that the room left in the last is nothing much
COVER_ROUNDS = 200  # of pricing or settling; a few dozen are usual
PROXIMAL_STEPS, SWEEPS = 20, 4  # in a round, and over the columns in a step: together about a pricing's work
FIRST_STRIDE, STRIDE_GROWTH = 0.005, 1.12  # short while many columns are missing, or the weights would stray
PRICING_STRIDE, LONGEST_STRIDE = 0.1, 1.0  # longer ones settle the times sooner, but project less exactly
GAINFUL = 0.1  # of the gap: a column that outweighs the known ones by less is not worth its place
DUAL_PART = 0.7  # of the gap: what the proof may take, with the rest left for the times

# Pacing
LONGEST_SLOT = 0.04  # of the time left; and for a small share, a fifth of it
SLOTS_PER_TURN = 5
SHORTEST_SLOT = 0.3  # of ε times the smallest share, since shares end about one slot apart
FIRST_GAIN, MOST_GAIN = 0.5, 4.0  # log weight for each share's worth of lag: more evens out, less wastes less
PACING_EFFORT = 0.1  # of a guess: later slots make up for a poor one
GAIN_STEP = 1.7  # the gain rises by this after a pass whose shares were uneven, and else falls
LAST_PART = 0.1  # of the day: here evenness matters more than waste, and the gain grows
MOST_RISE = 20.0  # of a weight's logarithm; more would only cost precision
UNEVEN = 0.7  # of the gap: a larger spread of the shares asks for more gain
PACING_PROGRESS = 0.2  # of the gap: a pass that closes less asks for shorter slots
PACING_STALL = 0.03  # of the gap: after PATIENCE passes in a row that close less, one more is the last
MOMENTUM, TRENDS = 0.4, (0.2, 2.0)  # with many periods weights drift slowly, so a pass's change is carried on
NEARLY = 2  # times ε: only a gap this small is worth careful passes, which take twice as long
PASSES, FINEST_SLOTS, MOST_SLOTS = 30, 0.3, 1000  # beyond these an LP is the better way

# Warm starts
LOOK_AHEAD = 100  # leaves that a window tries past the first that does not fit
IDLE = 1e-3  # of its cost: the first weight of an agent that others keep on, which 0 would pin there
TINY, HUGE = 1e-9, 1e100  # keep divisions and products along a deep path finite
