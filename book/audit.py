# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Checks of the sum
#
# This appendix is for a reader who means to rely on [the sum of channels](channels), and wants to
# know what could be wrong with it. It asks five things. Do the curves follow their points? Do they
# agree with other people's? Which inputs could we not check? How much do our rules matter? And does
# the error hold the truth as often as it claims?

# %% tags=["parameters"]
without = ""  # Data sets to leave out of the sum, such as "cmd3,kloe"
add_channel = ""  # A channel to add a measurement to, such as "pipi"
add_file = ""  # The file of that measurement
add_options = ""  # How to read it, written as for read_options
seed = 0  # Seed of the random numbers

# %%
import matplotlib.pyplot as plt
import numpy as np

from rratio import plots
from rratio.book.notebook import (
    folded_table,
    plain,
    rounded,
    say,
    show,
    start,
    stored_record,
    table,
)
from rratio.readers import registry
from rratio.studies.inputs import sum_changes
from rratio.support.paths import data_table
from rratio.totals import recipes

chapter = start(globals())
A_MU, DELTA_ALPHA = r"$10^{10} a_\mu$", r"$10^4 \Delta\alpha_\text{had}$"

total = chapter.sum(["a_mu", "delta_alpha"])
parts = {part.name: part for part in total.parts}
fitted = [part for part in total.parts if "chi2" in part.details]
used = [name for part in fitted for name in part.details["data"]]
largest = sorted(total.channels, key=lambda name: -total.share(name).mean[0])[:9]

tables = {}
if not total.is_stored:
    removed, added = sum_changes(globals())
    for name in {*largest, "pi0gamma", "etagamma"}:
        tables[name] = recipes.channel(name, removed, added.get(name)).tables

# %% [markdown]
# ## The points over the curve
#
# On the scale of a whole peak every fit looks good, and a right integral can hide a wrong curve. So
# we divide each point, as published and with no pull applied, by its channel's curve.


# %%
styles = {}


def style_of(measured):
    """Give each experiment one colour and marker."""
    number = styles.setdefault(measured.experiment, len(styles)) % len(plots.COLOURS)
    style = {"color": plots.COLOURS[number], "marker": plots.MARKERS[number], "linestyle": ""}
    return style | {"elinewidth": 0.4, "label": plots.plain(measured.experiment)}


def add_legend(figure):
    handles = {}
    for ax in figure.axes:
        its = ax.get_legend_handles_labels()
        handles |= {label: handle for handle, label in zip(*its, strict=True)}
    style = {"ncols": 3, "markerscale": 2.5, "columnspacing": 0.5, "handletextpad": 0.1}
    if handles:
        figure.legend(handles.values(), handles, loc="outside upper center", **style)


def ratios(panels, height):
    """Each panel is a channel, a range of energy, and how far from 1 to look."""
    figure, axes = plt.subplots(len(panels) // 2, 2, figsize=(plots.WIDTH, height))
    for ax, (name, limits, reach) in zip(axes.flat, panels, strict=True):
        plots.plot_band(ax, parts[name])
        for measured in tables.get(name, ()):
            plots.plot_ratio(ax, parts[name], measured.data, **style_of(measured))
        ax.set(xlim=limits, ylim=(1 - reach, 1 + reach))
        ax.set_title(parts[name].title, loc="right")
    add_legend(figure)
    figure.supxlabel(plots.ENERGY_LABEL, size=11.5)
    figure.supylabel("Points / curve", size=11.5)
    return figure


panels = [(name, parts[name].details["measured"], 0.45) for name in largest[1:]]
show(
    ratios(panels, 8.6),
    name="fig-channel-ratios",
    caption="""The largest channels' points over their curves, with independent errors only. The
    band is the curve's error. Two pions have [a chapter of their own](pion_curve).""",
    alt="Eight panels of ratios that scatter about one, each with a band.",
)
OMEGA, PHI = (0.765, 0.801), (1.009, 1.031)
panels = [("pipi", OMEGA, 0.08), ("pipipi0", OMEGA, 0.2), ("pi0gamma", OMEGA, 0.2)]
panels += [(name, PHI, 0.2) for name in ("pipipi0", "kk", "kskl", "pi0gamma", "etagamma")]
show(
    ratios(panels, 8.6),
    name="fig-peak-ratios",
    caption=r"""The same, close up on the $\omega$ and the $\phi$. A misplaced peak would put the
    points high on one flank and low on the other. The band swells on the flanks of the $\phi$, by
    the error of the energy scale.""",
    alt="Eight panels of ratios across narrow peaks, with bands that are pinched at each peak.",
)

# %%
qualities = {
    f"{plain(name)} in {part.title}": (own["chi2"], own["n_points"])
    for part in fitted
    for name, own in part.details["experiments"].items()
}
excess = {who: (chi2 - count) / np.sqrt(count) for who, (chi2, count) in qualities.items()}
worst = max(excess, key=excess.get)
say(rf"""
With [the learned scatter](tab-learned-scatter), the worst fit is {worst}, with
$\chi^2 = {qualities[worst][0]:.0f}$ for {qualities[worst][1]} points. A sum names each table that
was given scatter or still fits badly, and any point more than 5$\sigma$ from its fit.
""")

# %% [markdown]
# ## The whole curve, over others'
#
# Two groups' curves are public through event generators: KNT's {cite}`knt18` and Jegerlehner's. We
# have them as the authors of MESMER sampled them, without errors {cite}`mesmer_r`.

# %%
try:
    _, energy, *theirs = np.loadtxt(registry.fetch(registry.entry("pdg2020").published_curve)).T
except registry.Unavailable:
    say("Their file is out of reach, so this build has no such figure.")
else:
    figure, axes = plt.subplots(4, figsize=(plots.WIDTH, 8))
    for ax, limits in zip(axes, [(0.32, 0.99), (0.99, 1.06), (1.06, 3), (3, 11.5)], strict=True):
        inside = (energy > limits[0]) & (energy < limits[1])
        _, mean, sd = total.curve(energy[inside])
        ax.fill_between(energy[inside], 1 - sd / mean, 1 + sd / mean, color=plots.GREY, alpha=0.3)
        for curve, label, line in zip(
            theirs[::-1], ("KNT", "Jegerlehner"), ("-", "--"), strict=True
        ):
            ax.plot(energy[inside], mean / curve[inside].clip(1e-9), line, lw=1.1, label=label)
        ax.set(xlim=limits, ylim=(0.8, 1.2))
    add_legend(figure)
    figure.supxlabel(plots.ENERGY_LABEL, size=11.5)
    figure.supylabel("Our $R$ / theirs", size=11.5)
    show(
        figure,
        name="fig-over-others",
        caption=r"""Our $R$ over KNT's and Jegerlehner's, with our own error as the band. Both are
        older than CMD-3's two-pion scan. Ours leaves out the narrow states, so the lines leave the
        frame wherever theirs hold one. KNT's runs in straight lines across the tails of the $\phi$,
        hence the dips there.""",
        alt="Four panels of two ratios against energy, mostly within a few per cent of one.",
    )

# %% [markdown]
# ## How much of this is checked?
#
# A table's file rarely states its systematic error, or whether it is bare or dressed. For each such
# fact the registry records how we know it. It was *opened* if we read it in an abstract or a
# HEPData record, and is *inferred* if the file's own numbers show it. Otherwise it is second hand,
# recalled or unknown. All of this is model-labelled.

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
# ## How far the rules matter
#
# Another analyst could reasonably choose other rules. Here is the total with each changed in turn.

# %%
record = stored_record("rules")
rules = {
    name: np.array([[own[o]["mean"], own[o]["sd"]] for o in total.names]) / [[1e-10], [1e-4]]
    for name, own in record.items()
}
unconverged = [name for name, own in record.items() if not own["converged"]]
table(
    ["Rule", A_MU, DELTA_ALPHA],
    [
        [name + " (unconverged)" * (name in unconverged), *(rounded(*value) for value in own)]
        for name, own in rules.items()
    ],
    name="tab-rules",
    caption=rf"""The total of all experiments under other rules, with Monte Carlo errors of up to
    {max(own["a_mu"]["mcse"] for own in record.values()) / 1e-10:.2f} on {A_MU}. This is a
    **stored** result, which `make rules` remakes.""",
)
(ours, our_alpha), face_value = rules.pop("Our rules"), rules.pop("No disagreement")[0]
if_dressed = rules.pop("Inclusive tables taken as dressed")[1, 0] - our_alpha[0]
moves = {name: own[0, 0] - ours[0] for name, own in rules.items()}
farthest, errors = max(moves, key=lambda n: abs(moves[n])), [own[0, 1] for own in rules.values()]
say(rf"""
With no disagreement the error is {face_value[1]:.1f}, but
[the points reject that](sec-disagreement). Among
the other rules the mean moves most, by ${moves[farthest]:+.1f}$, under “{farthest}”. The error runs
from {min(errors):.1f} to {max(errors):.1f}. **So read our {ours[1]:.1f} as good to about
{100 * max(abs(np.array(errors) / ours[1] - 1)):.0f} %.** It does not include the choice of rules:
adding the largest move in quadrature would make it {np.hypot(ours[1], moves[farthest]):.1f}.

The last row is no matter of taste. We take the inclusive tables as bare. Were they all dressed,
{DELTA_ALPHA} would move by ${if_dressed:+.1f}$, but
[a test of the most precise](sec-bare-or-dressed) rules that out.
""")

# %% [markdown]
# ## Does the error hold?
#
# We test it where the truth is known. Each trial keeps a real channel's energies, bins and errors,
# takes its fitted curve as the truth, and draws every stated error afresh. Each experiment also
# hides an offset and a slope, both normal, of a size set by its stated precision $p$.

# %%
closure, calibration = stored_record("closure"), stored_record("calibration")
designs = closure["channels"]
held = {
    case: [100 * own[case]["coverage_68"] for own in designs.values()] for case in designs["pipi"]
}
noise = 100 * np.sqrt(0.68 * 0.32 / closure["trials"])
table(
    ["Hidden errors", *(parts[name].title for name in designs)],
    [
        [case[0].upper() + case[1:], *(f"{share:.0f}" for share in own)]
        for case, own in held.items()
    ],
    name="tab-sum-closure",
    caption=rf"""The per cent of {closure["trials"]} simulated trials in which $a_\mu$ lay within
    1$\sigma$ of the truth, good to ±{noise:.0f}. This is a **stored** result, which
    `make calibrate` remakes with the figures below.""",
)
checks, whole = total.summary()["diagnostics"], calibration["channels"]
flanks = [100 * share for share in closure["flanks"].values()]
say(rf"""
The last row is the price of our rule. It trusts a precise experiment to be better than a rough one.
If all are in fact equally wrong, its error is too small, and holds the truth as little as
{min(list(held.values())[-1]):.0f} % of the time.

A second test sums simulated channels whose experiments share errors, and hide others drawn from our
prior. In {calibration["trials"]["channels"]} trials the total's error holds the truth
{100 * whole["shared errors carried"]["coverage_68"]:.0f} % of the time. A third puts a simulated
$\phi$ {1e3 * closure["mass_shift"]:g} MeV from the envelope's mass, and draws each experiment's
energy scale. On {len(flanks)} real designs, the band holds $R$ on the flanks {min(flanks):.0f} to
{max(flanks):.0f} % of the time.

On the real tables, {"every" if checks["converged"] else "**not every**"} fit has converged. The
worst $\hat R$ is {checks["r_hat"]:.3f}, and the Monte Carlo error of the total is
{total.mcse[0] / 1e-10:.2f}.
""")
if own_notes := [note for note in total.notes[:-1] if not total.is_stored]:
    say("This run also noted:\n\n" + "\n".join(f"- {plain(note)}" for note in own_notes))

# %% [markdown]
# ## How long it takes
#
# Given the tree and the deviations' scales, the pulls are nearly normal. So the sum averages each
# draw's mean and variance over them, in place of the curve at the pulls that were drawn.
#
# The draws then differ mostly by their scales: by which experiment each one trusts. A run may by
# luck trust one experiment too often, and there is a way to tell. The slope of a log density,
# $h = \partial \ln p / \partial \theta$, has a mean of zero:
#
# $$
# \int h \, p \, \mathrm{d}\theta
# = \int \frac{\partial p}{\partial \theta} \, \mathrm{d}\theta = 0 .
# $$
#
# So if the slope in some scale's logarithm does not average to zero over our draws, that is luck
# alone. We give the draws the most nearly equal weights under which every such slope does. A
# function of known mean that is used in this way is called a *control variate*.
#
# With these two devices the sum needs far fewer draws. Does it agree with a long plain run, and is
# its Monte Carlo error true?

# %%
long = stored_record("benchmark")["monte_carlo"]
table(
    ["Of " + A_MU, "In the sum", "Plain", "Scatter / stated"],
    [
        [
            f"{parts[name].title}: {what}",
            rounded(own["fast"], own["scatter"] / np.sqrt(long["seeds"]), 1e-10, 1),
            rounded(own["plain"], own["plain_mcse"], 1e-10, 1),
            f"{own['scatter'] / own['stated']:.2f}",
        ]
        for name, both in long["channels"].items()
        for what, own in zip(("mean", "error"), both.values(), strict=True)
    ],
    name="tab-monte-carlo",
    caption=f"""Each channel over its measured range, with Monte Carlo errors: the sum's fit
    averaged over {long["seeds"]} seeds, and a plain run of {long["draws"]} draws a chain. The last
    column is good to {100 / np.sqrt(2 * long["seeds"] - 2):.0f} %. This is a **stored** result,
    which `make bench` remakes.""",
)

# %%
timed = stored_record("benchmark_sums")
CASES = {
    "sum": "The whole sum",
    "add": "Add 60 points",
    "plot": "Add 100, with a matrix and a plot",
    "matrix": "Add 340, with a matrix",
    "first": "A first fit, with compiling",
}


def least(case, code, quantity):
    return min(run[quantity] for run in timed["cases"][case][code])


of_sums = [case for case in CASES if case != "first"]
noise_ratio = max(least(case, "now", "mcse") / least(case, "then", "mcse") for case in of_sums)
table(
    ["Job", "Seconds", "Core-seconds", "Over last release", "MB"],
    [
        [
            title,
            f"{least(case, 'now', 'wall_seconds'):.0f}",
            f"{least(case, 'now', 'core_seconds'):.0f}",
            f"{least(case, 'now', 'core_seconds') / least(case, 'then', 'core_seconds'):.2f}",
            f"{least(case, 'now', 'megabytes'):.0f}",
        ]
        for case, title in CASES.items()
    ],
    name="tab-sum-speed",
    caption=f"""What the commands cost on {timed["machine"]["cores"]} cores of an
    {plain(timed["machine"]["processor"])}. The additions are simulated two-pion scans. The ratio is
    of core-seconds, with both versions timed in turn, and varies by a fifth from run to run. Each
    sum's Monte Carlo error is at most {noise_ratio:.1f} times the release's. This is a
    **stored** result; [the benchmark](rerun) remakes it.""",
)
