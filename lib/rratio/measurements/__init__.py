"""Measurements of a curve: points, their errors, and the systematic errors that they share.

- `point_set`: `Measurements`, which everything else reads or makes.
- `correlated_errors`: its `Source` and `BookedMatrix`, and the windows of slowly varying sources.
- `array_checks`: what is asked of the arrays that it is given.
- `combining`: several data sets as one.
"""

from .array_checks import MAX_COVARIANCE_POINTS, require_covariance_size
from .combining import combine
from .correlated_errors import CORRELATION_LENGTH, BookedMatrix, Source, window, windows
from .point_set import Measurements, across_bins, labelled_digest, within

__all__ = [
    "CORRELATION_LENGTH",
    "MAX_COVARIANCE_POINTS",
    "BookedMatrix",
    "Measurements",
    "Source",
    "across_bins",
    "combine",
    "labelled_digest",
    "require_covariance_size",
    "window",
    "windows",
    "within",
]
