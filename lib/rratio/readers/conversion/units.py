"""A table's units are decided here, and converted to GeV and R."""

import math
import re
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...physics.constants import ALPHA, GEV2_TO_NB, M_PI
from ...physics.radiative import r_per_form_factor
from ...support.arrays import Floats
from ..formats.headings import BEAM, HIGHEST_ENERGY, energy_power, is_form_factor, is_r
from ..formats.table import Heading
from ..formats.text import listed, shown
from ..options import Options, spelled

#: For each unit of the abscissa: how many of it make 1 GeV or 1 GeV^2, and the power of energy.
ENERGY_UNITS = {"GeV": (1.0, 1), "MeV": (1e3, 1), "GeV^2": (1.0, 2), "MeV^2": (1e6, 2)}
#: Each unit of cross section, in nb.
CROSS_SECTION_UNITS = {"nb": 1.0, "pb": 1e-3, "fb": 1e-6, "mub": 1e3, "mb": 1e6}
#: The "unit" of the pion's squared form factor.
FORM_FACTOR = "form-factor"
VALUE_UNITS = ("R", *CROSS_SECTION_UNITS, FORM_FACTOR)

# No hadron can be made below this, in GeV.
_LOWEST_ENERGY = 0.13

# Each unit, by its spelling in lower case and with no spaces or marks of a power.
_SPELLINGS = {
    **{unit.lower().replace("^", ""): unit for unit in (*ENERGY_UNITS, *VALUE_UNITS)},
    "\N{GREEK SMALL LETTER MU}b": "mub",
    "\N{MICRO SIGN}b": "mub",
    "ub": "mub",
    "formfactor": FORM_FACTOR,
    "form_factor": FORM_FACTOR,
}
_PER_C_SQUARED = r"/c(\^|\*\*)?2$"  # As in GeV/c^2.


class Units(NamedTuple):
    """The units of a table.

    Attributes:
        energy: The abscissa's unit, one of `ENERGY_UNITS`.
        value: The value's unit, one of `VALUE_UNITS`.
        beams: 2 if the abscissa is the energy of one beam, and otherwise 1.
    """

    energy: str
    value: str
    beams: int = 1

    def to_gev(self, abscissa: Floats) -> Floats:
        """Turn the table's energies, or values of s, into centre-of-mass energies in GeV."""
        per_gev, power = ENERGY_UNITS[self.energy]
        return self.beams * (abscissa / per_gev) ** (1 / power)

    def r_per_value(self, energy: Floats) -> Floats:
        """Give the factor that turns a value into R, at each centre-of-mass energy in GeV."""
        if self.value == "R":
            return np.ones_like(energy)

        if self.value == FORM_FACTOR:
            if energy.min() <= 2 * M_PI:
                raise InputError(
                    f"A pion form factor gives no R below {2 * M_PI:.4f} GeV. Choose a range above."
                )
            return r_per_form_factor(energy)

        return CROSS_SECTION_UNITS[self.value] / point_cross_section(energy)


def point_cross_section(energy: Floats) -> Floats:
    """Compute the point cross section, 4 pi alpha^2 / 3s. R is a bare cross section over it.

    Args:
        energy: Centre-of-mass energies in GeV, of any shape.

    Returns:
        The cross section in nb, of the same shape.

    Example:
        >>> import numpy as np
        >>> from rratio.readers.units import point_cross_section
        >>> point_cross_section(np.array([1.0, 2.0])).round(2)
        array([86.85, 21.71])
    """
    return 4 * math.pi * ALPHA**2 / (3 * energy**2) * GEV2_TO_NB


def canonical(unit: str) -> str:
    """Spell a known unit as it is spelt here, so that "GEV**2" is "GeV^2". Leave any other."""
    spelling = unit.lower().replace("²", "2")
    spelling = re.sub(rf"{_PER_C_SQUARED}|[\s^*]", "", spelling)
    return _SPELLINGS.get(spelling, unit)


def decide(
    energy: Heading, value: Heading, abscissa: Floats, options: Options, notes: list[str]
) -> Units:
    """Decide a table's units, from what the file states and what the options give.

    Args:
        energy: The heading of the abscissa.
        value: The heading of the value.
        abscissa: The energies, or values of s, as the file has them.
        options: The user's options, of which `energy_unit` and `value_unit` count.
        notes: A unit that is inferred is reported in these.

    Raises:
        InputError: If a unit is unknown, is not stated, is stated in two ways, or makes no sense.
    """
    energy_unit = _agreed("energy_unit", energy.unit, options.energy_unit, tuple(ENERGY_UNITS))
    value_unit = _value_unit(value, options.value_unit)
    beams = 2 if energy.name == BEAM else 1

    power = energy_power(energy.name)
    if not energy_unit and power and beams * abscissa.max() < HIGHEST_ENERGY**power:
        energy_unit = "GeV" if power == 1 else "GeV^2"
        notes.append(f"{shown(energy.name)} has no unit and is too small for MeV: {energy_unit}.")

    # A column in GeV may be a momentum, so its name or the user must say that it is the energy.
    is_energy_known = energy_unit and (power or options.energy_unit)
    questions = []
    if not is_energy_known:
        questions.append(
            f"whether {shown(str(energy))}, from {abscissa.min():g} to {abscissa.max():g}, is the "
            f"centre-of-mass energy in GeV or MeV, or s in GeV^2 or MeV^2: "
            f"give {spelled('energy_unit')}"
        )
    if not value_unit:
        questions.append(
            f"whether {shown(value.name)} is R or a cross section in nb or pb: "
            f"give {spelled('value_unit')}"
        )
    if questions:
        raise InputError(f"The file does not say {'. Nor does it say '.join(questions)}.")

    units = Units(energy=energy_unit, value=value_unit, beams=beams)
    _require_sense(units, energy, value, abscissa)
    return units


def _value_unit(value: Heading, given: str | None) -> str:
    """Give the value's unit, or "" if neither the file nor the user states it."""
    if is_form_factor(value.name) and canonical(given or "") != FORM_FACTOR:
        raise InputError(
            f"{shown(value.name)} is a squared form factor. If it is the pion's, give "
            f"{spelled('value_unit', FORM_FACTOR)}, and {spelled('dressed')} if it includes "
            "vacuum polarisation, as most do."
        )

    stated = value.unit
    if not stated and is_r(value.name):
        stated = "R"
    return _agreed("value_unit", stated, given, VALUE_UNITS)


def _agreed(option: str, stated: str, given: str | None, known: tuple[str, ...]) -> str:
    """Give the unit that the file has `stated` or the user has `given`, or "" if neither has."""
    if given and canonical(given) not in known:
        raise InputError(f"{spelled(option)} is {given!r}. Choose from: {listed(known)}.")
    if stated and canonical(stated) not in known:
        raise InputError(
            f"The file gives the {option.removesuffix('_unit')} in {shown(stated)}, which is not "
            f"one of {listed(known)}. Choose another table or column, or convert it."
        )
    if stated and given and canonical(stated) != canonical(given):
        raise InputError(
            f"The file says {canonical(stated)} but {spelled(option)} says {given}. "
            "Leave the option out, or correct the file."
        )
    return canonical(stated or given or "")


def _require_sense(units: Units, energy: Heading, value: Heading, abscissa: Floats) -> None:
    """Refuse units that contradict the columns' names, or put every point below threshold."""
    _, power_of_unit = ENERGY_UNITS[units.energy]
    if energy_power(energy.name) not in (None, power_of_unit):
        raise InputError(
            f"A column called {shown(energy.name)} cannot be in {units.energy}. Call it 'energy' "
            f"for GeV or MeV and 's' for their squares, in the file or with {spelled('columns')}."
        )

    if is_r(value.name) and units.value != "R":
        raise InputError(
            f"A column called {shown(value.name)} cannot be in {units.value}, as R has no unit. "
            "Call a cross section 'sigma' or 'value'."
        )

    highest = units.to_gev(abscissa).max()
    if highest < _LOWEST_ENERGY:
        raise InputError(
            f"In {units.energy}, the energies reach only {highest:g} GeV, too low to make hadrons. "
            f"Correct the unit in the file or in {spelled('energy_unit')}."
        )
