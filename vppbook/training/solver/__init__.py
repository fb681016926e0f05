"""Solving LP (25) exactly, and proving that on all rows.

- `_solve` runs the steps, and accepts only an answer with a proof. Start there.
- `_standardise` rescales the user's data into a `Problem`, which `_problem` defines.
- `_hinges` writes each row's cost as a line plus hinges, ``max(forecast - kink, 0)``.
- `_smooth` gets close to the optimum, by Newton's method with the kinks rounded off.
- `_exact` finishes on the few kinks that are still in doubt, with the LP in `_small_lp`.
- `_interior` takes the place of those two steps where the features are many.
- `_reference` is the whole LP as the paper writes it, and the fallback.
- `_well_posed` refuses a problem that has no optimum.
"""

from vppbook.training.solver._problem import blocks as blocks
from vppbook.training.solver._solve import SOLVERS as SOLVERS
from vppbook.training.solver._solve import solve as solve
from vppbook.training.solver._standardise import really_varies as really_varies
from vppbook.training.solver._standardise import standardise as standardise
from vppbook.training.solver._well_posed import InfeasibleError as InfeasibleError
from vppbook.training.solver._well_posed import UnboundedError as UnboundedError
from vppbook.training.solver._well_posed import check_capacity as check_capacity
from vppbook.training.solver._well_posed import check_prices as check_prices
