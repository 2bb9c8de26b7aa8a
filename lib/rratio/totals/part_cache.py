"""Fitting many channels side by side, each of which is kept in the cache as it ends."""

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..measurements import labelled_digest
from ..support import cache
from ..support.workers import Running
from .channels.channel_tables import Channel
from .channels.scatter_cache import cached_scatter
from .contributions.measured import fitted_part
from .output import sum_file
from .parts.curves import Part


class ChannelJob(NamedTuple):
    """A channel to fit.

    Attributes:
        channel: Its recipe and tables.
        seed: The seed of the fit.
        experiment: If given, the channel is this experiment's alone, and ends where its data do.
    """

    channel: Channel
    seed: int
    experiment: str = ""

    @property
    def file(self) -> str:
        """Its name in the cache, from everything that the fit depends on."""
        channel = self.channel
        model = (channel.recipe, channel.rules, channel.is_suspect)
        tables = [(t.name, labelled_digest(t.data), t.unchecked) for t in channel.tables]
        digest = cache.digest(model, tables, self.seed, self.experiment, cache.code_digest())
        return f"parts/{digest}.npz"

    @property
    def cost(self) -> int:
        """A number that grows with the time that the fit takes."""
        points = sum(len(table.data) for table in self.channel.tables)
        return self.channel.recipe.ess * points

    def run(self, running: Running) -> bytes:
        """Fit the channel, and return the content of its file."""
        part = fitted_part(
            self.channel,
            whole=not self.experiment,
            learn=cached_scatter,
            seed=self.seed,
            jobs=running.jobs,
            progress=running.progress,
        )
        if self.experiment:
            part = replace(part, name=f"{part.name} from {self.experiment}", title=self.experiment)
        return _encoded(part)


def cached_parts(jobs: Sequence[ChannelJob], running: Running) -> list[Part]:
    """Return each job's part. Only those that the cache lacks are fitted."""
    files = [job.file for job in jobs]
    job_of_file = dict(zip(files, jobs, strict=True))
    makers = {file: job_of_file[file].run for file in _starting_order(job_of_file)}
    contents = cache.contents(makers, running)
    return [_decoded(contents[file]) for file in files]


def _starting_order(job_of_file: Mapping[str, ChannelJob]) -> list[str]:
    """The files in the order in which to make them.

    The quickest fit compiles the engine. The longest then starts at once, and beside it the quick
    ones, so that an early stop loses little.
    """
    ranked = sorted(job_of_file, key=lambda file: -job_of_file[file].cost)
    half = len(ranked) // 2 + 1
    longest, slow, quick = ranked[:1], ranked[1:half], ranked[half:]
    quickest = ranked[-1:]
    return list(dict.fromkeys(quickest + longest + quick + slow))


def _encoded(part: Part) -> bytes:
    """A part in NumPy's format, which opens far faster than netCDF."""
    arrays, details = sum_file.packed([part])
    buffer = io.BytesIO()
    np.savez(buffer, details=json.dumps(details).encode(), **arrays)
    return buffer.getvalue()


def _decoded(content: bytes) -> Part:
    arrays = np.load(io.BytesIO(content))
    details = json.loads(arrays["details"].item())
    return sum_file.unpacked(arrays, details)[0]
