"""`rratio fit`."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..measurements import Measurements
from ..physics.integrals import resolve_all
from ..physics.peaks import envelope_of
from ..physics.resolution import plain_rule
from ..readers import read
from ..support.netcdf import check_replaceable
from ..tgp.fit_file import FIT
from ..tgp.inference import fit
from ..tgp.posterior.base import Posterior
from ..tgp.posterior.gridded import NaivePosterior
from ..tgp.prior import RANGES, Prior, chosen_prior
from ..tgp.settings import COUNTS, METHODS, MODELS, Settings
from ..totals.channels.one_channel import own_channel
from ..totals.channels.recipes import recipes
from . import exports, options, show

_RUNNING = ("jobs", "scheduler", "ess", *COUNTS)


def add_arguments(parser: ArgumentParser) -> None:
    options.add_data(parser, more="; or a channel such as pipi, and any files to add to it")
    options.add_without(parser.add_argument)
    add = parser.add_argument_group("the model").add_argument
    add("--model", choices=MODELS)
    options.add_scan_model(add)
    add("--alpha", type=float, help=f"probability that the root splits ({Prior.alpha:g})")
    add("--beta", type=float, help=f"how fast that falls with depth ({Prior.beta:g})")
    for name in RANGES:
        text = f"the uniform prior on a leaf's {name}"
        add(f"--{name}-bounds", dest=name, **options.PAIR, help=text)
    text = "how uncertain the size of every systematic source is, such as 0.3"
    add("--error-on-error", type=float, metavar="FRACTION", help=text)
    add = parser.add_argument_group("the run").add_argument
    add("--method", choices=METHODS)
    for name, (_, text) in COUNTS.items():
        add(options.flag(name), **options.COUNT, help=f"{text} ({getattr(Settings, name)})")
    options.add_ess(add)
    text = "save the fit; if it is stopped, the same command goes on from FIT.nc.partial"
    add("--out", type=Path, metavar="FIT.nc", help=text)
    options.add_workers(parser)
    show.add_output(parser)


def saving(path: Path | None, run: Callable[..., Posterior], **keywords: Any) -> Posterior:
    """Run a fit that is checkpointed beside `path`, and then saved there."""
    if path is None:
        return run(**keywords)
    check_replaceable(path, FIT)
    partial = path.with_name(path.name + ".partial")
    if partial.exists():
        print(f"Going on from {partial}.", file=sys.stderr)
    posterior = run(checkpoint=partial, **keywords)
    posterior.save(path)
    partial.unlink(missing_ok=True)
    return posterior


def _data(arguments: Namespace) -> tuple[Measurements, dict[str, Any]]:
    """The points, and for a channel what its recipe gives in place of the usual defaults."""
    (name, *more), reading = arguments.data, options.reading(arguments)
    if name not in recipes() or os.path.isfile(name):
        if arguments.without:
            raise InputError("--without needs a channel, as in rratio fit pipi --without cmd3.")
        return read(arguments.data, **reading), {}
    limits = reading.pop("range", None)
    for option in () if more else reading:
        raise InputError(f"{options.flag(option)} describes a file. Name one after {name}.")
    found = own_channel(name, arguments.without or (), read(more, **reading) if more else None)
    data = found.points()[0].select(*limits) if limits else found.points()[0]
    return data, {} if arguments.model == "naive" else found.fit_options(data, arguments.draws)


def run(arguments: Namespace) -> None:
    exports.check(arguments)
    data, keywords = _data(arguments)
    if arguments.error_on_error is not None:
        data = data.with_error_on_error(arguments.error_on_error)
    keywords |= options.given(arguments, "prior", "disagreement", "model", "method", *_RUNNING)
    if arguments.peaks:
        keywords["envelope"] = envelope_of(arguments.peaks)
    if arguments.disagreement_prior:
        keywords["disagreement"] = arguments.disagreement_prior
    overrides = options.given(arguments, "alpha", "beta", *RANGES)
    prior = chosen_prior(keywords.pop("prior", None), data, keywords.get("envelope"), **overrides)
    if data.x[0] < data.x[-1]:  # A mistake in the integrals should not have to wait for the fit.
        stand_in = NaivePosterior(data, prior, Settings())
        plain_rule(stand_in, resolve_all(options.observables(arguments)), arguments.integrate)
    show.output(saving(arguments.out, fit, data=data, prior=prior, **keywords), arguments)
