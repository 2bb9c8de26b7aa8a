"""The total under each other reasonable rule. `make rules` stores it in data/rules.json."""

import json
from dataclasses import dataclass, replace

import numpy as np

import rratio
from rratio.readers.registry.undressing import undressed
from rratio.support.paths import PROJECT
from rratio.tgp.nuisances.disagreement import Disagreement, precisions
from rratio.tgp.nuisances.error_model import NO_WINDOWS
from rratio.tgp.nuisances.pull_scales import Hierarchy
from rratio.totals.channels.gathering import channel
from rratio.totals.channels.recipes import HANDOVER, RULES, recipes
from rratio.totals.contributions.assembly import whole_sum
from rratio.totals.contributions.unmeasured import perturbative_part
from rratio.totals.summing import fitted_parts

BELOW_CHARM = 3.7
_AMPLITUDES = 0.5 ** np.arange(4) / np.linalg.norm(0.5 ** np.arange(4))


def overlaps(data):
    """For each experiment that meets another, the part of its range that others cover."""
    spans = {label: data.x[data.experiment == label][[0, -1]] for label in precisions(data)}
    found = {}
    for label, (first, last) in spans.items():
        others = [span for other, span in spans.items() if other != label]
        shared = [
            np.clip(span, first, last) for span in others if span[0] <= last and first <= span[1]
        ]
        if shared:
            found[label] = np.min(shared), np.max(shared)
    return found


@dataclass(frozen=True)
class OneTau(Disagreement):
    """One size for a channel's experiments: an offset, and three cosines where they meet."""

    def tau(self, data):
        return float(np.median([precisions(data)[label] for label in overlaps(data)]))

    def deviations(self, data):
        sources = []
        for label, (low, high) in overlaps(data).items():
            along = ((data.x - low) / (high - low or 1)).clip(0, 1)
            for mode, amplitude in enumerate(self.tau(data) * _AMPLITUDES):
                shape = np.sqrt(2) * np.cos(np.pi * mode * along) if mode else 1.0
                size = amplitude * shape * (data.experiment == label)
                sources.append(rratio.Source(f"{label}: deviation {mode}", size))
        count = len(sources)
        return sources, Hierarchy(np.ones((count, 1)), np.full(count, np.inf)), NO_WINDOWS


def with_rules(**changes):
    return [channel(name, rules=RULES._replace(**changes)) for name in recipes()]


def with_one_tau():
    return [
        replace(own, rules=RULES._replace(disagreement=OneTau() if overlaps(data) else None))
        for own in with_rules()
        for data in [own.points()[0]]
    ]


def with_length(length):
    return with_rules(correlation_length=length, disagreement=Disagreement(length=length))


def with_inclusive_dressed():
    def bare(own):
        return replace(own, tables=tuple(t._replace(data=undressed(t.data)) for t in own.tables))

    return [own if own.recipe.threshold else bare(own) for own in with_rules()]


def with_qcd(measured):
    inclusive = measured["inclusive"]
    return measured | {
        "inclusive": replace(inclusive, limits=(BELOW_CHARM, inclusive.limits[1])),
        "qcd": perturbative_part("Below charm", (HANDOVER, BELOW_CHARM), 3),
    }


def row(channels, change=dict):
    total = rratio.Sum(whole_sum(change({part.name: part for part in fitted_parts(channels)})))
    found = total.summary()
    return {name: total[name]._asdict() for name in total.names} | found["diagnostics"]


def rows():
    kappa, length = RULES.disagreement.kappa, RULES.correlation_length
    yield "Our rules", row(with_rules())
    yield "One τ for a channel, where experiments overlap", row(with_one_tau())
    yield "No disagreement", row(with_rules(disagreement=None))
    yield "Half the prior on κ", row(with_rules(disagreement=Disagreement(kappa / 2)))
    yield "Twice the prior on κ", row(with_rules(disagreement=Disagreement(2 * kappa)))
    for other in length / 2, 2 * length:
        yield f"Correlation length {other:g} GeV", row(with_length(other))
    yield "No common errors", row(with_rules(common=0.0))
    yield "Wholly common errors", row(with_rules(common=1.0))
    yield f"QCD from {HANDOVER} to {BELOW_CHARM} GeV", row(with_rules(), with_qcd)
    yield "Inclusive tables taken as dressed", row(with_inclusive_dressed())


if __name__ == "__main__":
    text = json.dumps(dict(rows()), indent=1, ensure_ascii=False)
    (PROJECT / "data" / "rules.json").write_text(text + "\n", "utf-8")
