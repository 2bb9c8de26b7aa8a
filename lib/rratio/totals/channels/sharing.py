"""Which correlated errors of a user's tables are one and the same.

A source is named "owner: error" by `read`, and plain "error" if the user has shared it. Sources
that several added tables have in common are one nuisance, in one channel or across channels.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

from ...measurements import Measurements, Source
from ...readers.formats.headings import key
from ...readers.registry.undressing import UNDRESSING

#: The owner of every source that added tables share, in its name and in the budget by experiment.
SHARED = "shared by added tables"


def shared_sources(tables: Iterable[Measurements]) -> dict[str, str]:
    """Find the sources that two or more added tables have, and name each by its first spelling."""
    spellings: dict[str, list[str]] = {}
    for data in tables:
        for name, identity in _identities(data).items():
            spellings.setdefault(identity, []).append(name)
    return {identity: names[0] for identity, names in spellings.items() if len(names) > 1}


def _identities(data: Measurements) -> dict[str, str]:
    """Map the name of each source that could be shared to what it is matched by.

    An experiment's sources follow the rule for its common error instead, and undressing is shared
    with the registered tables already.
    """
    owners = {data.name, *data.experiment.tolist()}
    names = [
        source.name
        for source in data.sources
        if source.name != UNDRESSING and source.name.rpartition(": ")[0] not in owners
    ]

    # `--shared syst` also matches a file's "Syst.", so spelling counts only where it must.
    uses = Counter(key(name) for name in names)
    return {name: key(name) if key(name) and uses[key(name)] == 1 else name for name in names}


def with_marked_sources(data: Measurements, shared: Mapping[str, str]) -> Measurements:
    """Rename an added table's sources, to tell the `shared_sources` from those it has alone."""
    identities = _identities(data)

    def marked(name: str) -> str:
        if name == UNDRESSING:
            return name
        if name in identities and identities[name] in shared:
            return f"{SHARED}: {shared[identities[name]]}"
        # Labelled as a known experiment, it must not take on a registered table's own errors.
        return f"added {name}"

    sources = tuple(replace(source, name=marked(source.name)) for source in data.sources)
    return replace(data, sources=sources)


def is_shared(source: Source) -> bool:
    """Whether `with_marked_sources` has marked this source as shared."""
    return source.name.startswith(f"{SHARED}: ")


def sharing_notes(name: str, data: Measurements) -> list[str]:
    """A note for each source that a marked table shares."""
    errors = [s.name.removeprefix(f"{SHARED}: ") for s in data.sources if is_shared(s)]
    return [
        f"{name} shares the source {error!r} with another added table: they move together."
        for error in errors
    ]
