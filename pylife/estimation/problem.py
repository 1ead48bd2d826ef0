"""What one search works on: an estimator's objective for a model and a sample, and its limits."""

from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pylife.data.sample import LOG_TIME, Sample
from pylife.distributions.model import Model
from pylife.estimation.criteria.compiled import quickest
from pylife.estimation.criteria.methods import Method
from pylife.estimation.criteria.objective import Objective
from pylife.estimation.parameters.region import Bounds, Region
from pylife.estimation.parameters.space import Space
from pylife.estimation.parameters.symmetry import has_single_peak
from pylife.families.generators import MODIFIERS
from pylife.optimisation.optima import Optima

# With fewer units than this for each parameter, a small group can make a peak of its own.
UNITS_EACH = 15


@dataclass(eq=False)
class FitProblem:
    """The search, the confirmation of its optima and the profiles all take their objective from here.

    Attributes:
        sample: With the covariates, if there are any, in the form that `space.slopes` multiply.
        bounds: The user's limits on the parameters.
        initial_optima: Those of the initial region, once it is searched, so that a retreat from far
            beyond it need not search it again.
    """

    model: Model
    method: Method
    sample: Sample
    space: Space
    bounds: Bounds = field(default_factory=dict)
    initial_optima: Optima | None = field(default=None, init=False)

    @cached_property
    def objective(self) -> Objective:
        return quickest(self.method.objective(self.space, self.sample), self.method, self.sample)

    @cached_property
    def region(self) -> Region:
        return self.method.region(self.space, self.sample, self.bounds)

    @property
    def is_likelihood(self) -> bool:
        return self.method.name == "mle"

    @property
    def has_one_peak(self) -> bool:
        """Whether one start is enough. Covariates on log time keep a log-concave likelihood so."""
        if not self.is_likelihood or self.sample.entry is not None:
            return False
        return self.sample.covariates.keys() <= {LOG_TIME} and has_single_peak(self.space)

    @property
    def has_few_peaks(self) -> bool:
        """Whether a handful of starts is enough: the law has one peak, but for covariates or a share."""
        structure = self.space.structure
        is_plain = structure.baseline.single_peak and set(structure.generators) <= MODIFIERS.keys()
        return (
            self.is_likelihood and is_plain and self.sample.n >= UNITS_EACH * len(self.space.free)
        )

    def on(self, sample: Sample, space: Space | None = None) -> "FitProblem":
        """The same problem on a stand-in for the sample."""
        return replace(self, sample=sample, space=space or self.space)

    def within(self, region: Region) -> "FitProblem":
        narrower = copy(self)
        narrower.region = region
        if not np.array_equal(region.initial, self.region.initial):
            narrower.initial_optima = None
        return narrower
