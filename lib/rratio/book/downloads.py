"""The files that the page of downloads offers. They hold our results, and no measurement."""

import json
from pathlib import Path

import numpy as np

from ..errors import quietly
from ..physics.observables import HIGHER_ORDERS, NAMES
from ..studies import inputs, parameters
from ..support.printing import rounded
from ..totals.output import tables
from .outputs import plain


def write(folder: Path, values: parameters.Values) -> str:
    """Write the files of the sum that the parameters describe, and return what to say of it."""
    with quietly():  # The chapters have shown its warnings.
        total = inputs.chosen_sum(parameters.DEFAULTS | dict(values), [*NAMES, *HIGHER_ORDERS])
    folder.mkdir()
    tables.write_sum_curve(folder / "r_by_channel.csv", total, by_channel=True)
    energy, covariance = total.curve()[0], total.curve_covariance().astype(np.float32)
    np.savez_compressed(folder / "r_covariance.npz", energy=energy, covariance=covariance)
    tables.write_table(folder / "alpha_table.dat", total.alpha_table())
    tables.write_table(folder / "lepton_table.dat", total.lepton_table())
    total.save(folder / "sum.nc")
    (folder / "totals.json").write_text(json.dumps(total.summary(), indent=1) + "\n")

    kind = "**stored** sum, since the tables were out of reach" if total.is_stored else "sum"
    without, add = inputs.sum_changes(values)
    changes = [f"without {plain(name)}" for name in without]
    changes += [f"with {plain(data.name)} added" for data in add.values()]
    changes += ["with **simulated** points"] * total.is_simulated
    megabytes = sum(path.stat().st_size for path in folder.iterdir()) / 1e6
    return (
        f"This build made them, {megabytes:.0f} MB in all, from the {', '.join([kind, *changes])}. "
        rf"It has $10^{{10}} a_\mu = {rounded(*total['a_mu'][:2], 1e-10)}$."
    )
