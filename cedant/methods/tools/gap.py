"""How the gap that a request asks for is shared out. Each figure is a fraction of that gap.

A search stops at SEARCH, and tidying may then use what is left up to TIDYING. The others say how much error
one step may leave. They guide effort only: the certificate measures the final gap afresh.
"""

SEARCH = 0.9
TIDYING = 0.97
# Tidying may gain no more than this from overstepping a constraint within its tolerance.
OVERSTEPPING = 0.1
# Columns that promise less than this between them are not added.
PRICING = 0.05
# A model may understate its terms by this much before it is refined.
MODELLING = 0.1
# Where a bound is dear, it is first tried for once the model itself is within this of the best contract.
FIRST_PROOF = 0.5
# Tidying averages neighbouring shares, and then removes slivers, at each of these tolerances in turn. They
# only propose changes, so they may exceed 1: a change is kept only within TIDYING.
POOLING = (1e-10, 1e-7, 1e-5, 1e-3, 1e-2, 1e-1, 1.0)
SLIVERS = (0.03, 0.3, 3.0, 30.0)
# The relaxation of a problem with whole-number choices is solved to within this, so that its bound is sharp.
RELAXATION = 0.2
# Branching ignores what would gain less than this on the incumbent, and stops within the second of its best.
CUTOFF, BRANCHING = 0.8, 0.4
