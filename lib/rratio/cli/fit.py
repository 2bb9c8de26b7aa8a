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
from ..support.files import checkpoint_beside
from ..support.netcdf import check_replaceable
from ..tgp.fit_file import FIT
from ..tgp.inference import fit
from ..tgp.posterior.base import Posterior
from ..tgp.posterior.gridded import NaivePosterior
from ..tgp.prior import RANGES, Prior, chosen_prior
from ..tgp.settings import COUNTS, METHODS, MODELS, Settings
from ..totals.channels.one_channel import own_channel
from ..totals.channels.recipes import recipes
from . import exports, options, reading_flags, show

_RUNNING = ("jobs", "scheduler", "ess", *COUNTS)


def add_arguments(parser: ArgumentParser) -> None:
    options.add_data(parser, more="; or a channel such as pipi, and any files to add to it")
    options.add_without(parser.add_argument)
    _add_model(parser.add_argument_group("the model").add_argument)
    _add_run(parser.add_argument_group("the run").add_argument)
    options.add_workers(parser)
    show.add_output(parser)


def _add_model(add: options.AddArgument) -> None:
    add("--model", choices=MODELS)
    options.add_scan_model(add)
    add("--alpha", type=float, help=f"probability that the root splits ({Prior.alpha:g})")
    add("--beta", type=float, help=f"how fast that falls with depth ({Prior.beta:g})")
    for name in RANGES:
        text = f"the uniform prior on a leaf's {name}"
        add(f"--{name}-bounds", dest=name, **options.PAIR, help=text)
    text = "how uncertain the size of every systematic source is, such as 0.3"
    add("--error-on-error", action=reading_flags.Once, type=float, metavar="FRACTION", help=text)


def _add_run(add: options.AddArgument) -> None:
    add("--method", choices=METHODS)
    for name, (_least, meaning) in COUNTS.items():
        add(options.flag(name), **options.COUNT, help=f"{meaning} ({getattr(Settings, name)})")
    options.add_ess(add)
    text = "save the fit; if it is stopped, the same command goes on from FIT.nc.partial"
    add("--out", type=Path, metavar="FIT.nc", help=text)


def run(arguments: Namespace) -> None:
    exports.check(arguments)
    data, defaults = _data_and_defaults(arguments)
    if arguments.error_on_error is not None:
        data = data.with_error_on_error(arguments.error_on_error)
    keywords = _fit_keywords(data, defaults, arguments)
    _check_integrals(data, keywords["prior"], arguments)
    show.output(saving(arguments.out, fit, data=data, **keywords), arguments)


def saving(path: Path | None, run: Callable[..., Posterior], **keywords: Any) -> Posterior:
    """Run a fit that is checkpointed beside `path`, and then saved there."""
    if path is None:
        return run(**keywords)
    check_replaceable(path, FIT)
    checkpoint = checkpoint_beside(path)
    if checkpoint and checkpoint.exists():
        print(f"Going on from {checkpoint}.", file=sys.stderr)

    posterior = run(checkpoint=checkpoint, **keywords)
    posterior.save(path)
    if checkpoint:
        checkpoint.unlink(missing_ok=True)
    return posterior


def _data_and_defaults(arguments: Namespace) -> tuple[Measurements, dict[str, Any]]:
    """The points, and for a channel what its recipe gives in place of the usual defaults."""
    name = arguments.data[0]
    if name in recipes() and not os.path.isfile(name):
        return _channel_and_defaults(arguments)
    if arguments.without:
        raise InputError("--without needs a channel, as in rratio fit pipi --without cmd3.")
    return read(arguments.data, **options.reading(arguments)), {}


def _channel_and_defaults(arguments: Namespace) -> tuple[Measurements, dict[str, Any]]:
    name, *files = arguments.data
    reading = options.reading(arguments)
    limits = reading.pop("range", None)
    if reading and not files:
        first_flag = options.flag(next(iter(reading)))
        raise InputError(f"{first_flag} describes a file. Name one after {name}.")

    added = read(files, **reading) if files else None
    channel = own_channel(name, arguments.without or (), added)
    data, _causes = channel.points()
    defaults = {}
    if arguments.model != "naive":
        defaults = channel.fit_options(data, arguments.draws)
        data, _scatter = channel.widened(data, **_fit_keywords(data, defaults, arguments))
    if limits:  # Only now, since a table's scatter is learned from all its points.
        data = data.select(*limits)
    return data, defaults


def _fit_keywords(
    data: Measurements, defaults: dict[str, Any], arguments: Namespace
) -> dict[str, Any]:
    """The arguments of `fit` for these points: the defaults, and over them the flags."""
    given = options.given(arguments, "prior", "disagreement", "model", "method", *_RUNNING)
    keywords = defaults | given
    if arguments.peaks:
        keywords["envelope"] = envelope_of(arguments.peaks)
    if arguments.disagreement_prior:
        keywords["disagreement"] = arguments.disagreement_prior

    overrides = options.given(arguments, "alpha", "beta", *RANGES)
    prior = chosen_prior(keywords.get("prior"), data, keywords.get("envelope"), **overrides)
    return keywords | {"prior": prior}


def _check_integrals(data: Measurements, prior: Prior, arguments: Namespace) -> None:
    """Find a mistake in the observables or their limits now, and not after the fit."""
    if data.x[0] < data.x[-1]:
        stand_in = NaivePosterior(data, prior, Settings())
        plain_rule(stand_in, resolve_all(options.observables(arguments)), arguments.integrate)
