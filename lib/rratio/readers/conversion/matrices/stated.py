"""From a matrix's entries and its text to a covariance in the square of the values' unit."""

from typing import NamedTuple

import numpy as np

from ....errors import InputError
from ....support.arrays import Floats
from ..units import FORM_FACTOR, Units
from .wording import Wording

_UNIT_DIAGONAL = 1e-3  # How far a correlation matrix's diagonal may stray.


class Values(NamedTuple):
    """The selected points' energies in GeV, their values, and the table's unit for those."""

    energy: Floats
    value: Floats
    unit: str


class StatedMatrix(NamedTuple):
    """A matrix among the selected points, with all that the user and its file say of it."""

    name: str  # For messages.
    entries: Floats  # Inverted, if it was given as an inverse.
    wording: Wording
    of: str | None  # From --covariance-of.
    title: str
    file_name: str
    is_by_energy: bool  # Whether labels settled its order.
    written_size: int

    def correlations(self, table_has_errors: bool) -> Floats | None:
        """The entries as correlations; None if they are covariances."""
        wording = self.wording
        diagonal = np.diag(self.entries)
        is_only_correlation = wording.says_correlation and not wording.says_covariance
        is_only_covariance = wording.says_covariance and not wording.says_correlation
        states_scale = bool(wording.unit) or wording.is_relative or wording.factors != (1.0,)
        if is_only_covariance and (states_scale or not table_has_errors):
            return None

        ones = (1, 100, 1000, 10_000) if is_only_correlation else (1, 100)
        if any(np.allclose(diagonal, one, rtol=_UNIT_DIAGONAL, atol=0) for one in ones):
            return self.entries / diagonal.mean()
        if is_only_correlation:
            raise InputError(
                "Its text says that it holds correlations, and its diagonal is not all 1 or all "
                "100. Correct the diagonal, or call it a covariance."
            )
        return None

    def covariances(self, values: Values) -> list[Floats]:
        """The covariance in the values' unit: more than one, if the text leaves its scale open."""
        wording = self.wording
        factors = list(wording.factors)
        if wording.is_per_cent_squared:
            factors = [1e-4 * factor for factor in factors]
        elif wording.is_per_cent:
            # People say "in %" both of errors in per cent, and of their squares.
            factors = [per_cent * factor for per_cent in (1e-4, 1e-2) for factor in factors]
        if wording.is_inverse and factors != [1.0]:
            raise InputError(
                "It is an inverse with a factor, which may apply before or after inverting. Give "
                "the covariance itself."
            )
        per_entry = self._value_per_entry(values)
        scaled = self.entries * np.outer(per_entry, per_entry)
        return [factor * scaled for factor in factors]

    def states_its_scale(self) -> bool:
        """Whether its text rules out that it is relative without saying so."""
        wording = self.wording
        return wording.is_relative or wording.is_per_cent or wording.says_absolute

    def understood_as(self) -> str:
        """What its text made of its entries, for a note; nothing if they stand as they are."""
        wording = self.wording
        steps = []
        if wording.is_inverse:
            steps.append("inverted")
        if wording.is_relative or wording.is_per_cent:
            steps.append("taken as relative to the values")
        elif wording.unit:
            steps.append(f"taken in {wording.unit}^2")
        if wording.factors != (1.0,) or wording.is_per_cent:
            steps.append("scaled")
        return " and ".join(steps)

    def _value_per_entry(self, values: Values) -> Floats:
        wording = self.wording
        if wording.is_relative or wording.is_per_cent:
            return np.abs(values.value)
        if wording.names_form_factor and values.unit != FORM_FACTOR and not wording.unit:
            raise InputError(
                f"Its text speaks of a form factor, and the values are in {values.unit}. Give the "
                "values' own matrix, or state its unit in its text."
            )
        if wording.unit in ("", values.unit):
            return np.ones(values.energy.size)
        r_per_entry = Units("GeV", wording.unit).r_per_value(values.energy)
        return r_per_entry / Units("GeV", values.unit).r_per_value(values.energy)
