# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # The sum of channels
#
# Every error from the PDG's table has been a floor, because the table has already merged its
# experiments and dropped what they share. The remedy is to go back one step. Below about 2 GeV an
# experiment does not measure $R$. It measures one final state, or *channel*, at a time, and $R$ is
# their sum. Can we rebuild that sum from the experiments' own tables, and say where every part of
# its error comes from? We need the model of [real scans](real_scans), and the treatment of
# disagreement from [the two-pion chapter](two_pion).

# %% tags=["parameters"]
without = ""  # Data sets to leave out of the sum, such as "cmd3,kloe"
add_channel = ""  # A channel to add a measurement to, such as "pipi"
add_file = ""  # The file of that measurement
add_options = ""  # How to read it, written as for read_options
seed = 0  # Seed of the random numbers

# %%
import json
from collections import Counter
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np

import rratio
from rratio import plots
from rratio.book.notebook import folded_table, plain, rounded, say, show, start, table
from rratio.physics.observables import resolve
from rratio.readers import registry
from rratio.studies import toy_channels
from rratio.studies.inputs import sum_changes
from rratio.support.paths import PROJECT, data_table
from rratio.totals import contributions, recipes
from rratio.totals.parts import ESTIMATE

chapter = start(globals())
HANDOVER = recipes.HANDOVER
A_MU, DELTA_ALPHA = r"$10^{10} a_\mu$", r"$10^4 \Delta\alpha_\text{had}$"

# %% [markdown]
# ## The rules
#
# One set of rules serves every channel. We fixed them before we compared any total with a
# published one. `data/channels.yaml` holds each channel's recipe.

# %%
say(f"""
One fit for each channel
: All its usable tables are fitted together, as bare cross sections, under the robust prior. Where
  there is an $\\omega$ or a $\\phi$, the fit has an envelope, and each experiment's energy scale is
  free by {1e3 * recipes.ENERGY_ERROR:g} MeV. Where experiments overlap, their disagreement is
  learned.

Systematic errors
: Each table has its own, as correlated sources. One that we could not find is taken as
  {registry.DEFAULT_SYSTEMATIC:g} %. Tables from one detector share its luminosity and efficiencies,
  so {100 * recipes.COMMON:g} % of each normalisation error is common to all of them, in every
  channel.

Radiation
: All the tables that we undress share the error of the vacuum polarisation {{cite}}`ignatov_vp`.
  Few say whether they include the photons radiated by charged hadrons, which add about
  {100 * contributions.FINAL_STATE_RADIATION:g} %. We add nothing, and give the charged channels a
  shared error of that size. Two-pion tables do include them, and get
  {100 * recipes.recipe("pipi").radiation:g} % of that error.

Where no point reaches
: From threshold to the first point, $R$ rises as phase space does. Past the last it is held flat.
  Each such stretch is uncertain by all of itself. Two pions and $\\pi^0\\gamma$ follow theory
  instead, near threshold: the pion's radius, and the chiral anomaly.

Nothing twice, and nothing missing
: An $\\eta$ often decays to three pions, so part of $\\eta\\pi^+\\pi^-$ is already in the five-pion
  tables. We count the channels of pions and kaons whole, and the others less such decays. A channel
  with a $K_S$ counts twice if its twin with a $K_L$ is not measured. The few final states with no
  table are estimated from similar ones, and are uncertain by all of themselves.

Above {HANDOVER} GeV
: There are too many channels, and experiments count all hadrons at once. We fit this *inclusive*
  $R$ in the same way, and add the narrow states and perturbative QCD [as before](whole).
""")

# %% [markdown]
# The channels are fitted apart and added as curves, so any integral follows. One call does it all,
# `rratio.sum_channels()`, as does the command `rratio total experiments`.

# %%
total = chapter.sum(["a_mu", "delta_alpha"])
channels, parts = total.channels, {p.name: p for p in total.parts}

# %%
fitted = [part for part in total.parts if "chi2" in part.details]
used = [name for part in fitted for name in part.details["data"]]
figure, (top, bottom) = plt.subplots(2, figsize=(plots.WIDTH, 6.8))
plots.plot_stack(top, total, (0.28, 1.1))
plots.plot_stack(bottom, total, (1.05, HANDOVER))
top.set(yscale="log", ylim=(0.05, 70))
figure.legend(*top.get_legend_handles_labels(), loc="outside upper center", ncols=2)
say(f"""
## The channels

The sum has {len(channels)} measured channels. With inclusive $R$, it rests on
{sum(part.details["n_points"] for part in fitted):,} points in {len(used)} tables.
""")
show(
    figure,
    name="fig-stack",
    caption=r"""The fitted channels, stacked. Top: two pions make the broad $\rho$, three pions the
    $\omega$, and kaons most of the $\phi$; the scale is logarithmic. Bottom: above the $\phi$, four
    pions take over, and then ever more channels open.""",
    alt="R as coloured layers: two pions at low energy, and many channels towards 2 GeV.",
)

# %%
removed, added = sum_changes(globals())
tables = {} if total.is_stored else {
    part.name: recipes.channel(part.name, removed, added.get(part.name)).tables for part in fitted
}  # fmt: skip
largest = sorted(channels, key=lambda name: -total.share([channels[name]]).mean[0])


def draw(ax, name, styles):
    """A fit with its points. `styles` gives each experiment one colour and marker."""
    part = parts[name]
    for own in tables.get(name, ()):
        number = styles.setdefault(own.experiment, len(styles)) % len(plots.COLOURS)
        style = {"color": plots.COLOURS[number], "marker": plots.MARKERS[number], "fmt": ""}
        label = plots.plain(own.experiment)
        plots.plot_points(ax, own.data, linestyle="", elinewidth=0.4, label=label, **style)
    mean, sd = np.array([part.mean, part.sd]) / part.details["multiple"]
    ax.fill_between(part.energy, mean - sd, mean + sd, color=plots.GREY, alpha=0.35, linewidth=0)
    ax.plot(part.energy, mean, color="black", linewidth=0.7, zorder=3)


def add_legend(figure):
    pairs = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in figure.axes)
    found = {label: handle for own in pairs for handle, label in own}
    style = {"ncols": 3, "markerscale": 2.5, "columnspacing": 0.5, "handletextpad": 0.1}
    if found:
        figure.legend(found.values(), found, loc="outside upper center", **style)


figure, axes = plt.subplots(4, 2, figsize=(plots.WIDTH, 8.6))
styles = {}
for ax, name in zip(axes.flat, largest, strict=False):
    draw(ax, name, styles)
    part, is_peaked = channels[name], name == "pipi" or recipes.recipe(name).peaks
    ax.set(xlabel="", ylabel="", xlim=(part.details["measured"][0] - 0.03, HANDOVER))
    ax.set_title(part.title, loc="right")
    if is_peaked:
        ax.set(yscale="log", ylim=(3e-5 * part.mean.max(), 2 * part.mean.max()))
add_legend(figure)
figure.supxlabel(plots.ENERGY_LABEL, size=11.5)
figure.supylabel("$R$", size=11.5)
show(
    figure,
    name="fig-channel-fits",
    caption="""The eight largest channels, each with its fit and a band of one standard deviation.
    For a closer look at one, with its residuals, run `rratio fit kk --plot kk.png`.""",
    alt="Eight panels of R against energy, each with a curve through several experiments' points.",
)


# %%
def cells(some):
    found = total.share(some)
    return list(map(rounded, found.mean, found.sd, (1e-10, 1e-4)))


def quality(part):
    return f"{part.details['chi2']:.0f} / {part.details['n_points']}"


def tau(part):
    found = part.details["disagreement"]
    return f"{100 * found['mean']:.0f}" if found else "–"


main, rest = [channels[name] for name in largest[:7]], [channels[name] for name in largest[7:]]
estimates = [part for part in total.parts if part.method == ESTIMATE]
above = {group: [] for group in ("Inclusive", "Narrow states", "QCD")}
for part in total.parts:
    above.get(part.group, []).append(part)
table(
    ["Part", A_MU, DELTA_ALPHA, r"$\chi^2$ / points", r"$\tau$ (%)"],
    [
        *([part.title, *cells([part]), quality(part), tau(part)] for part in main),
        [f"{len(rest)} more channels", *cells(rest), "", ""],
        [f"{len(estimates)} estimates", *cells(estimates), "", ""],
        *([group, *cells(some), "", ""] for group, some in above.items()),
        ["**Total**", *cells(total.parts), "", ""],
    ],
    name="tab-channels",
    caption=rf"""The sum. Channels run from threshold to {HANDOVER} GeV. The $\chi^2$ is after each
    experiment's pulls and deviation, and $\tau$ is the size of the deviations that was learned.""",
)
folded_table(
    "Every channel and estimate",
    ["Channel", "Name", A_MU, "How it counts"],
    [
        [part.title, f"`{part.name}`", cells([part])[0], plain(how)]
        for part in (*main, *rest)
        for own in [recipes.recipe(part.name)]
        for how in [f"× {own.multiple:.3g}: {own.why}" if own.why else "whole"]
    ]
    + [[p.title, "estimate", cells([p])[0], plain(p.details["why"])] for p in estimates],
)

# %%
widest = sorted((p for p in main if p.details["disagreement"]), key=lambda p: -float(tau(p)))[:3]
say(rf"""
The deviations are largest in {", ".join(f"{part.title} ({tau(part)} %)" for part in widest)}.
A channel has one $\tau$, for all its experiments and energies. So a conflict in a tail, or with an
old and rough experiment, also loosens the best measurement of the peak. A specialist would drop
that experiment, or widen the errors only where they clash, and would quote less. We keep to the
rule, and these errors are on the generous side.
""")
qualities = {
    f"{plain(name)} in {part.title}": (own["chi2"], own["n_points"])
    for part in fitted
    for name, own in part.details["experiments"].items()
}
excess = {who: (chi2 - count) / np.sqrt(count) for who, (chi2, count) in qualities.items()}
worst = max(excess, key=excess.get)
say(rf"""
Deviations are smooth, so they cannot take up scatter from point to point. The worst case is
{worst}, with $\chi^2 = {qualities[worst][0]:.0f}$ for {qualities[worst][1]} points.
""")

# %% [markdown]
# ## Inclusive R
#
# Away from the charm resonances, perturbative QCD predicts $R$, and just below the handover both
# the channels and the inclusive count measure it. Neither enters the fit, so both are tests.

# %%
inclusive = parts["inclusive"]
inclusive = replace(inclusive, limits=(inclusive.energy[0], inclusive.limits[1]))
figure, (top, bottom) = plt.subplots(2, figsize=(plots.WIDTH, 6.6))
styles = {}
for ax in (top, bottom):
    draw(ax, "inclusive", styles)
    for limits, flavours in (((1.8, 3.7), 3), ((4.8, 10.5), 4)):
        qcd = contributions.perturbative_part("QCD", limits, flavours)
        ax.plot(qcd.energy, qcd.mean, "--", color="black", linewidth=1.2, label="QCD")
energy, mean, sd = total.curve(np.linspace(1.6, HANDOVER, 60, endpoint=False))
top.fill_between(energy, mean - sd, mean + sd, color=plots.SKY, linewidth=0, label="Channels")
top.set(xlim=(1.6, 3.7), ylim=(1.7, 2.9), xlabel=plots.ENERGY_LABEL, ylabel="$R$")
bottom.set(xscale="log", xlim=(3.6, 10.7), ylim=(1.8, 5.4), xlabel=plots.ENERGY_LABEL, ylabel="$R$")
bottom.set_xticks(range(4, 11), map(str, range(4, 11)))
bottom.minorticks_off()
add_legend(figure)
show(
    figure,
    name="fig-inclusive",
    caption="""Inclusive $R$ and its fit, with perturbative QCD dashed. Top: below charm, where the
    sum of channels arrives from the left. Bottom: the charm resonances, and the plateau above.""",
    alt="R from 1.6 to 3.7 GeV, nearly flat, and from 3.6 to 10.5 GeV, with peaks near 4 GeV.",
)


# %%
def mean_r(some, low, high):
    average = rratio.Observable("R", lambda energy: 1 / (high - low)).between(low, high)
    found = total.integrate(average).share(some)
    return found.mean[0], found.sd[0]


def apart(one, other):
    return (one[0] - other[0]) / np.hypot(one[1], other[1])


RANGES = {(inclusive.limits[0], HANDOVER): 3, (HANDOVER, 3.7): 3, (5, 10.5): 4}
counted = [mean_r([inclusive], *ends) for ends in RANGES]
predicted = [
    mean_r([contributions.perturbative_part("QCD", ends, flavours)], *ends)
    for ends, flavours in RANGES.items()
]
summed = mean_r([*channels.values(), *estimates], *next(iter(RANGES)))
table(
    ["GeV", "Inclusive", "QCD", "Channels"],
    [
        [f"{low:.4g}–{high:.4g}", rounded(*one), rounded(*other), third]
        for (low, high), one, other, third in zip(
            RANGES, counted, predicted, (rounded(*summed), "", ""), strict=True
        )
    ],
    name="tab-inclusive",
    caption=r"""The average of $R$ over three ranges. The QCD series are for three and four
    flavours, to $\alpha_s^4$; their coefficients are recalled, and were not checked.""",
)
gap_weight = resolve("a_mu").weights(np.linspace(*next(iter(RANGES)))).sum()
swap = total.integrate(f"a_mu@{HANDOVER}:3.7")
in_qcd = swap.share([contributions.perturbative_part("QCD", (HANDOVER, 3.7), 3)]).mean[0]
say(rf"""
Inclusive $R$ less QCD is ${apart(counted[1], predicted[1]):+.1f}$ standard deviations below charm,
and ${apart(counted[2], predicted[2]):+.1f}$ above it. Using QCD from {HANDOVER} to 3.7 GeV would
change $10^{{10}} a_\mu$ by ${(in_qcd - swap.share([inclusive]).mean[0]) / 1e-10:+.1f}$. Just below
the handover, the channels less the inclusive fit is ${apart(summed, counted[0]):+.1f}$ standard
deviations. The inclusive fit has few points there and leans on those above, so it cannot follow a
dip. But a deficit is also how a missing channel would show. Closing the gap in that range would add
${gap_weight * (counted[0][0] - summed[0]) / 1e-10:.1f}$ to $10^{{10}} a_\mu$.
""")

# %% [markdown]
# ## The budget
#
# Each fit tells us how its curve would move if one source were off by its size. A source that
# channels share moves them all at once, so we add those shifts before we square them. The variance
# of an integral with weight $w$ is then
#
# $$
# \sum_k \Bigl( \sum_c \int w\, \delta_k R_c\, \mathrm{d}E \Bigr)^2,
# $$
#
# where $\delta_k R_c$ is the shift of channel $c$ by source $k$. The noise of each channel counts
# as sources of its own.

# %%
by_kind = total.budget("a_mu")
by_experiment = total.budget("a_mu", by="experiment")
by_channel = total.budget("a_mu", by="channel")

# %%
table(
    ["Kind of error", A_MU, DELTA_ALPHA],
    [
        [kind[0].upper() + kind[1:], f"{size / 1e-10:.2f}", f"{other / 1e-4:.2f}"]
        for (kind, size), other in zip(
            by_kind.items(), total.budget("delta_alpha").values(), strict=True
        )
    ]
    + [["**In quadrature**", f"{total.sd[0] / 1e-10:.2f}", f"{total.sd[1] / 1e-4:.2f}"]],
    name="tab-sum-budget",
    caption="The error budget. Stretches that no point reaches count among the estimates.",
)
figure, axes = plt.subplots(2, sharex=True, figsize=(plots.WIDTH, 5.6))
titles = {name: part.title for name, part in parts.items()}
for ax, sizes, colour in zip(axes, (by_channel, by_experiment), plots.COLOURS, strict=False):
    first = Counter(sizes).most_common(8)[::-1]
    labels = [plots.plain(titles.get(name, name)) for name, _ in first]
    ax.barh(labels, [size / 1e-10 for _, size in first], color=colour)
axes[1].set_xlabel(f"Error on {A_MU}")
show(
    figure,
    name="fig-budget",
    caption="""The largest errors. Top: each channel's whole error. Bottom: each experiment's
    systematics and deviations, over all its channels.""",
    alt="Two bar charts of errors, by channel and by experiment.",
)
leading = max(by_kind, key=by_kind.get)
say(rf"""
The largest part is {leading}, with {100 * (by_kind[leading] / total.sd[0]) ** 2:.0f} % of the
variance of $a_\mu$. Adding the channels' errors as if they shared nothing would give
{np.linalg.norm(list(by_channel.values())) / 1e-10:.2f} in place of {total.sd[0] / 1e-10:.2f}.
""")

# %% [markdown]
# ## How much of this is checked?
#
# A table's file rarely states its systematic error, or whether it is bare or dressed. For each such
# fact the registry records how we know it. It was *opened* if we read it in an abstract or a
# HEPData record, and is *second hand* if we read it in someone's compilation. It is *inferred* if
# the file's own numbers show it. Otherwise it is *recalled*, from a language model's memory, or
# *unknown*. All of this is model-labelled.

# %%
entries = [registry.entry(name) for name in used if name in registry.names()]
FACTS = {"systematic": "Systematic error", "dressing": "Bare or dressed", "error": "Total or not"}
table(
    ["Known as", *FACTS.values()],
    [
        [basis.capitalize(), *(sum(e.basis.get(fact) == basis for e in entries) for fact in FACTS)]
        for basis in registry.BASES
    ],
    name="tab-facts",
    caption="The number of tables by how each of three facts is known.",
)
doubted = {key: size / 1e-10 for key, size in total.unchecked("a_mu").items()}
say(rf"""
What counts is how much rests on the last two rows, which we call *unchecked*. Such systematics
give an error of {doubted["systematics"]:.1f} on $10^{{10}} a_\mu$. Were they all twice
as large, the whole error would go from {total.sd[0] / 1e-10:.1f} to
{doubted["sd_if_doubled"]:.1f}. Tables whose dressing is unchecked supply
{doubted["dressing"]:.0f} units of the total. Undressing is a correction of a few per cent, so a
mistake of 4 % in every one of them would move it by {0.04 * doubted["dressing"]:.1f}.
""")
folded_table(
    "Every table, with its credit",
    ["Name", "From", "Systematic error", "Dressing"],
    [
        [f"`{e.name}`", plain(e.citation), e.basis["systematic"], e.basis["dressing"]]
        for e in entries
        if e.basis
    ],
)
folded_table(
    "The tables that we leave out",
    ["Table", "Why"],
    [map(plain, row) for row in data_table("channels")["left_out"].items()],
)

# %% [markdown]
# ## Does the error hold?

# %%
say(f"""
We test the whole procedure where the truth is known. In each trial, simulated experiments measure
{len(toy_channels.TOYS)} channels. They share part of their normalisation errors across channels.
Where they overlap, each also hides an offset and a slope of {toy_channels.HIDDEN} times its stated
error.
""")
stored = json.loads((PROJECT / "data" / "calibration.json").read_text())
table(
    ["Sum", "Bias", "Error", "68 %", "95 %"],
    [
        [
            name.capitalize(),
            rounded(found["bias"], found["bias_error"], 1e-10, digits=1),
            f"{found['mean_sd'] / 1e-10:.1f}",
            f"{100 * found['coverage_68']:.0f}",
            f"{100 * found['coverage_95']:.0f}",
        ]
        for name, found in stored["channels"].items()
    ],
    name="tab-sum-closure",
    caption=rf"""Closure for $10^{{10}} a_\mu$ in {stored["trials"]["channels"]} simulated sums,
    with the per cent of intervals that held the truth. This is a **stored** result, which
    `make calibrate` remakes.""",
)
checks, carried = total.summary()["diagnostics"], stored["channels"]["shared errors carried"]
noise = 100 * np.sqrt(0.68 * 0.32 / stored["trials"]["channels"])
say(rf"""
The 68 % intervals hold the truth {100 * carried["coverage_68"]:.0f} ± {noise:.0f} % of the time,
and the results scatter by {carried["pull_width"]:.2f} times their errors. The test is a hard one:
the prior expects deviations as large as the stated errors, and these are larger.

On the real tables, {"every" if checks["converged"] else "**not every**"} fit has converged. The
worst $\hat R$ is {checks["r_hat"]:.3f}, and the Monte Carlo error of the total is
{total.mcse[0] / 1e-10:.2f}.
""")
if own_notes := [note for note in total.notes[:-1] if not total.is_stored]:
    say("This run also noted:\n\n" + "\n".join(f"- {plain(note)}" for note in own_notes))

# %% [markdown]
# ## What this shows
#
# Open tables and one model are enough for the whole sum, with a budget in which every entry can be
# traced to a table and a rule. The simulation tests how the errors are carried through.
# It cannot show that the rules are right for the real experiments. [The last chapter](answer) sets
# the total beside the others, and says what it still lacks.
