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
FORM_FACTOR = "form-factor"
VALUE_UNITS = ("R", *CROSS_SECTION_UNITS, FORM_FACTOR)

# No hadron can be made below this, in GeV.
_LOWEST_ENERGY = 0.13


class Units(NamedTuple):
    energy: str
    value: str
    beams: int = 1  # Two, if the energy is that of one beam.

    def to_gev(self, abscissa: Floats) -> Floats:
        per_gev, power = ENERGY_UNITS[self.energy]
        return self.beams * (abscissa / per_gev) ** (1 / power)

    def r_per_value(self, energy: Floats) -> Floats:
        """This factor turns a value into R, at energies in GeV."""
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
    """The point cross section is 4 pi alpha^2 / 3s in nb, at energies in GeV."""
    return 4 * math.pi * ALPHA**2 / (3 * energy**2) * GEV2_TO_NB


def canonical(unit: str) -> str:
    """A known unit is given the spelling used here, and any other is left as it is."""
    text = re.sub(r"/c(\^|\*\*)?2$|[\s^*]", "", unit.lower().replace("²", "2"))
    text = re.sub(r"^[μµu]b$", "mub", re.sub(r"^form_?factor$", FORM_FACTOR, text))
    ours = {name.lower().replace("^", ""): name for name in (*ENERGY_UNITS, *VALUE_UNITS)}
    return ours.get(text, unit)


def decide(
    energy: Heading, value: Heading, abscissa: Floats, options: Options, notes: list[str]
) -> Units:
    """The units are those that the file states or the options give. Doubt is an error."""
    energy_unit = _agreed("energy_unit", energy.unit, options.energy_unit, tuple(ENERGY_UNITS))
    stated = value.unit or ("R" if is_r(value.name) else "")
    if is_form_factor(value.name) and canonical(options.value_unit or "") != FORM_FACTOR:
        raise InputError(
            f"{shown(value.name)} is a squared form factor. If it is the pion's, give "
            f"{spelled('value_unit', FORM_FACTOR)}, and {spelled('dressed')} if it includes "
            "vacuum polarisation, as most do."
        )
    value_unit = _agreed("value_unit", stated, options.value_unit, VALUE_UNITS)
    power, beams = energy_power(energy.name), 2 if energy.name == BEAM else 1
    if not energy_unit and power and beams * abscissa.max() < HIGHEST_ENERGY**power:
        energy_unit = "GeV" if power == 1 else "GeV^2"
        notes.append(f"{shown(energy.name)} has no unit and is too small for MeV: {energy_unit}.")
    questions = []
    if not energy_unit or not (power or options.energy_unit):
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
    units = Units(energy_unit, value_unit, beams)
    _require_sense(units, energy, value, abscissa)
    return units


def _agreed(option: str, stated: str, given: str | None, known: tuple[str, ...]) -> str:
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
    if energy_power(energy.name) not in (None, ENERGY_UNITS[units.energy][1]):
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
