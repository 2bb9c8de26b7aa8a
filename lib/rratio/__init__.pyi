from .errors import InputError as InputError
from .errors import ResultWarning as ResultWarning
from .fitting import extend as extend
from .fitting import fit as fit
from .fitting import load as load
from .measurements import Measurements as Measurements
from .measurements import Source as Source
from .measurements import combine as combine
from .physics.design import alm as alm
from .physics.design import plan as plan
from .physics.design import variance_fall as variance_fall
from .physics.integrals import Integrals as Integrals
from .physics.integrals import integrate as integrate
from .physics.observables import Observable as Observable
from .physics.observables import delta_alpha_at as delta_alpha_at
from .physics.observables import window as window
from .readers import read as read
from .stored import stored_result as stored_result
from .tgp.posterior.base import Posterior as Posterior
from .tgp.prior import Prior as Prior
from .totals.channel_sum import Sum as Sum
from .totals.channel_sum import load_sum as load_sum
from .totals.channel_sum import stored_sum as stored_sum
from .totals.channels.one_channel import fit_channel as fit_channel
from .totals.queries.running import RunningAlpha as RunningAlpha
from .totals.summing import sum_channels as sum_channels

__version__: str
