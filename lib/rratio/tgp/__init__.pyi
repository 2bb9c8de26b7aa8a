from .regression.entry_points import extend as extend
from .regression.entry_points import fit as fit
from .regression.entry_points import load as load
from .regression.fitted_curve import Regression as Regression
