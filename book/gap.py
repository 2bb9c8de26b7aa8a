# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Where the gap sits
#
# There is a second way to the same numbers. Lattice QCD computes them from the quarks' own
# equations, with no cross section, and finds more than $R$ does. Nobody yet knows why. Each error
# of [our sum](channels) has an owner, so we can ask: **if the fault is in $R$, where would it be,
# and what would mending it cost elsewhere?**

# %% tags=["parameters"]
without = ""  # Data sets to leave out of the sum, such as "cmd3,kloe"
add_channel = ""  # A channel to add a measurement to, such as "pipi"
add_file = ""  # The file of that measurement
add_options = ""  # How to read it, written as for read_options
seed = 0  # Seed of the random numbers

# %%
import json
from dataclasses import replace
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np

import rratio
from rratio import plots
from rratio.book.notebook import plain, rounded, say, show, start, table
from rratio.physics.observables import resolve
from rratio.physics.published import published
from rratio.readers import registry
from rratio.support.paths import PROJECT

chapter = start(globals())
A_MU = r"$10^{10} a_\mu$"


def cited(found):
    value = rounded(*found[:2], digits=len(f"{found.error:g}".replace(".", "").lstrip("0")))
    return f"{value} {{cite}}`{found.source}`" + ("" if found.opened else "†")


def signed(number, places=1):
    return f"{number:+z.{places}f}".replace("-", "−")


# %% [markdown]
# ## What the lattice computes
#
# The lattice works in imaginary time $t$, where a state of energy $E$ fades as $e^{-Et}$. It
# computes how two electromagnetic currents are correlated across $t$. The current makes each state
# at the rate that $R$ measures, so
#
# $$
# G(t) = \frac{1}{12\pi^2} \int E^2 R(E)\, e^{-Et}\, \mathrm{d}E .
# $$
#
# This is easy from $R$ to $G$, and nearly hopeless the other way, so the two meet on the lattice's
# ground. $a_\mu$ is an integral of $G$ over $t$, and a *window* keeps part of that integral: short
# times up to 0.4 fm, intermediate ones up to 1 fm, or long ones. The lattice is best in the middle,
# away from its grid's spacing and from its noise. It can also give $R$ *smeared* by a Gaussian.
# Each is just another weight, and they come with their joint covariance:

# %%
names = ["correlator:1", "correlator:2", "smeared:0.8:0.44", "window:2.8:"]
total = chapter.sum(names)

# %%
table(
    ["Quantity", "Value", "Unit", "Correlation with the first"],
    [
        [f"${o.label}$", rounded(*total[o][:2], o.unit), unit, f"{correlation:.2f}"]
        for o, dimension, correlation in zip(
            total.observables, (" GeV³", " GeV³", "", ""), total.correlation[0], strict=True
        )
        for unit in [f"$10^{{{np.log10(o.unit):.0f}}}${dimension}" if o.unit != 1 else "1"]
    ],
    name="tab-lattice-quantities",
    caption="Some of the lattice's quantities, from $R$.",
)

# %% [markdown]
# Many lattice analyses use `gvar` and `g2tools` {cite}`g2tools`. These lines hand them our curve
# with its correlations. The curve leaves out the narrow states, which matter at short times.
#
# ```python
# import g2tools, gvar, rratio
#
# total = rratio.stored_sum()
# energy, mean, _ = total.curve()
# r = gvar.gvar(mean, total.curve_covariance(), verify=False)
# a_mu = g2tools.R2a_mu(energy, r, spline=False)
# ```
#
# ## R against the lattice
#
# We take each published result by itself. Their correlations are unknown to us, and surely large,
# so we combine none of them. A dagger (†) marks a value that we have at second hand.

# %%
lattice = {name: published(f"lattice {name}")["Consensus 2025"] for name in ("a_mu_sd", "a_mu_w")}
lattice["a_mu"] = published("lattice a_mu")["Consensus 2025"]
for q2, found in published("lattice space-like delta_alpha").items():
    lattice[f"delta_alpha:-{q2}"] = found
lattice["delta_alpha"] = published("lattice delta_alpha")["Mainz 2025"]
LABELS = {"a_mu_sd": "Short window", "a_mu_w": "Intermediate window", "a_mu": r"Whole $a_\mu$"}
LABELS |= {n: rf"$\Delta\alpha({n[12:] or 'M_Z^2'})$" for n in lattice if n not in LABELS}
total = total.integrate([*lattice, "a_mu_ld"])
units = np.array([o.unit for o in total.observables])[:-1]
theirs = np.transpose([found[:2] for found in lattice.values()])


def in_units(result):
    return np.array([result.mean, result.sd])[:, :-1] / units


def tension(result):
    mean, sd = in_units(result)
    return (theirs[0] - mean) / np.hypot(theirs[1], sd)


each = total.with_each_two_pion_experiment()
each = dict(sorted(each.items(), key=lambda item: item[1].mean[2]))
table(
    ["Quantity", "From $R$", "Lattice", "Gap (%)", "Gap / error"],
    [
        [
            LABELS[name],
            rounded(*ours),
            cited(found),
            signed(100 * (found.value / ours[0] - 1)),
            signed(gap),
        ]
        for (name, found), ours, gap in zip(
            lattice.items(), in_units(total).T, tension(total), strict=True
        )
    ],
    name="tab-lattice",
    caption=rf"""All experiments against the lattice, in units of $10^{{-10}}$ for $a_\mu$ and
    $10^{{-4}}$ for the hadronic $\Delta\alpha$, whose $q^2$ is in GeV². We have no lattice average
    for the long window with every flavour in. Subtraction leaves
    {theirs[0, 2] - theirs[0, :2].sum():.1f}, with an error that we cannot know, where $R$ gives
    {rounded(*total["a_mu_ld"][:2], 1e-10)}.""",
)
results = {"All experiments": total} | each
figure, axes = plt.subplots(3, 3, sharey=True, sharex=True, figsize=(plots.WIDTH + 0.5, 7.4))
places = np.arange(len(results))
for column, (ax, name) in enumerate(zip(axes.flat, lattice, strict=True)):
    mean, sd = np.transpose([in_units(own)[:, column] for own in results.values()])
    value, error = theirs[:, column]
    ax.axvspan(-100 * error / value, 100 * error / value, color=plots.GREY, alpha=0.3, lw=0)
    for some, style in (
        (slice(1), {"fmt": "s", "color": plots.RED}),
        (slice(1, None), {"fmt": "o"}),
    ):
        gap = 100 * (mean[some] / value - 1)
        ax.errorbar(gap, places[some], xerr=100 * sd[some] / value, markersize=3.5, **style)
    ax.set_title(LABELS[name].replace(" window", ""))
axes[0, 0].set_yticks(places, [plots.plain(name.replace(" at ", " ")) for name in results], size=10)
axes[0, 0].set(ylim=(len(results) - 0.4, -0.6), xticks=[-4, -2, 0])
figure.supxlabel("$R$ less the lattice (%)", size=11.5)
show(
    figure,
    name="fig-lattice",
    caption="""The same, with two pions from each experiment in turn, over its own range and with
    its stated errors. The band is the lattice's error.""",
    alt="Nine panels of points with error bars, nearly all to the left of a band at zero.",
)
WINDOW, AT_ONE = (list(lattice).index(name) for name in ("a_mu_w", "delta_alpha:-1"))
if each:
    gaps = {name: tension(own) for name, own in each.items()}
    best, worst = (pick(gaps, key=lambda name: gaps[name][WINDOW]) for pick in (min, max))
    say(rf"""
    In the intermediate window the gap is {gaps[worst][WINDOW]:.1f} errors with {plain(worst)}'s two
    pions, and {gaps[best][WINDOW]:.1f} with {plain(best)}'s. With {plain(best)},
    $\Delta\alpha$ at $q^2 = -1$ GeV² is {gaps[best][AT_ONE]:.1f} errors short.
    """)

# %% [markdown]
# ## If the lattice is right
#
# Suppose that we believe the intermediate window, and take it as one more measurement of $R$. Our
# sum is its mean plus a shift for each independent error, times a unit normal $z_k$. If the window
# moves by $a_k$ with each, and is measured as $y \pm \sigma$, then Bayes' theorem moves them by
#
# $$
# \bar z_k = \frac{a_k\, (y - \bar y)}{\sum_j a_j^2 + \sigma^2} .
# $$
#
# That is the least surprising way to close the gap: each error yields in proportion to its effect.

# %%
window = lattice["a_mu_w"]
after = total.given("a_mu_w", window.value * 1e-10, window.error * 1e-10)
moved = after.conditioning()["moved"]

# %%
energy = np.geomspace(0.32, 4.5, 900)
(_, mean, sd), (_, raised, _) = total.curve(energy), after.curve(energy)
figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(plots.WIDTH, 5.2))
top.fill_between(
    energy, 0, 100 * sd / mean, color=plots.GREY, alpha=0.3, lw=0, label="Error before"
)
top.plot(energy, 100 * (raised / mean - 1), label="Rise, conditioned")
top.set(ylabel="Share of $R$ (%)", ylim=(0, 10))
for name, line in (("a_mu", "-"), ("a_mu_w", "--"), ("delta_alpha", ":")):
    ends = [f"{name}@0:{end:.4g}" for end in energy[::12]]
    gained = after.integrate(ends).mean - total.integrate(ends).mean
    whole = after[name].mean - total[name].mean
    bottom.plot(energy[::12], 100 * gained / whole, line, label=LABELS[name])
bottom.set(xscale="log", xlim=energy[[0, -1]], xlabel=plots.ENERGY_LABEL, ylabel="Gained below (%)")
bottom.set_xticks([0.4, 0.6, 1, 1.5, 2, 3, 4], ["0.4", "0.6", "1", "1.5", "2", "3", "4"])
bottom.minorticks_off()
bottom.legend(loc="lower right")
figure.legend(*top.get_legend_handles_labels(), loc="outside upper center", ncols=2)
show(
    figure,
    name="fig-rise",
    caption="""The sum, conditioned on the lattice's intermediate window. Top: how far $R$ rises,
    beside its error before. Bottom: how much of each integral's gain lies below each energy.""",
    alt="A rise in R of a few per cent at all energies, and three curves that climb to 100.",
)
leading = list(moved.items())[:9]
table(
    ["Whose errors", "Move by (σ)", A_MU, r"$10^4 \Delta\alpha(M_Z^2)$"],
    [
        [
            plain(name[0].upper() + name[1:]),
            f"{own['pull']:.1f}",
            signed(own["shift"]["a_mu"] / 1e-10),
            signed(own["shift"]["delta_alpha"] / 1e-4, 2),
        ]
        for name, own in leading
    ],
    name="tab-who",
    caption="""Who must be wrong, in the conditioned sum. Each row is the length of the move of all
    its errors together, in all channels, and what that adds. “All experiments” is the doubt about
    which of them to trust.""",
)
(a_mu, new_a_mu), (at_z, new_at_z) = (
    [rounded(*own[name][:2], unit) for own in (total, after)]
    for name, unit in (("a_mu", 1e-10), ("delta_alpha", 1e-4))
)
pions = [own.share([total.channels["pipi"]]).mean[WINDOW] for own in (total, after)]
two_pion_share = (pions[1] - pions[0]) / (after.mean[WINDOW] - total.mean[WINDOW])
calibration = json.loads((PROJECT / "data" / "calibration.json").read_text("utf-8"))
covered = calibration["channels"]["given a simulated window"]["coverage_68"]
shift = after["delta_alpha"].mean - total["delta_alpha"].mean
say(rf"""
Two pions supply {100 * two_pion_share:.0f} % of the window's rise, and the
rest falls on rougher channels, whose errors leave more room. {plain(leading[0][0])} moves most, by
{leading[0][1]["pull"]:.1f} errors. That marks where the most weight rests, and is no evidence of a
fault there.

$10^{{10}} a_\mu$ goes from {a_mu} to **{new_a_mu}**, beside the lattice's own
{cited(lattice["a_mu"])}. The price is paid at the $Z$: $10^4 \Delta\alpha_\text{{had}}$ goes from
{at_z} to **{new_at_z}**, a move of {shift / total["delta_alpha"].sd:.1f} errors in an input of
every electroweak fit. The lattice has {cited(lattice["delta_alpha"])} there. At $q^2 = -1$ GeV²,
which we did not use, the gap goes from {tension(total)[AT_ONE]:.1f} errors to
{tension(after)[AT_ONE]:.1f}.

Do not read more into this than it can bear. It is a move of {tension(total)[WINDOW]:.1f} errors,
where nobody knows that the errors are normal. Normal errors spread the blame thinly. With heavy
tails one error would take most of it, and a mistake that is not in our budget cannot take any. The
conditioned errors are small only if our correlations are right. Where they are, the method works:
in {calibration["trials"]["channels"]} **stored** trials on simulated channels, given a simulated
window, the error of $a_\mu$ holds the truth {100 * covered:.0f} % of the time.
""")

# %% [markdown]
# ## A hybrid sum
#
# The lattice's noise grows at long times, where $R$ needs only its lowest energies. So one can take
# the lattice up to a cut in $t$, and $R$ for the *tail* beyond it. How much of the total, and of
# the experiments' conflict, does the tail still hold?

# %%
cuts = np.arange(0, 4.1, 0.2)  # fm
tails = total.integrate([f"window:{cut:.1f}:" for cut in cuts])
by_experiment = tails.with_each_two_pion_experiment()

# %%
shares = {r"$a_\mu$": tails.mean, "Its error": tails.sd}
if len(by_experiment) > 1:
    shares["The experiments' spread"] = np.ptp([own.mean for own in by_experiment.values()], axis=0)
figure, ax = plt.subplots(figsize=(plots.WIDTH, 3.4))
for (label, size), line in zip(shares.items(), ("-", "--", ":"), strict=False):
    ax.plot(cuts, 100 * size / size[0], line, label=label)
ax.set(xlabel="Cut (fm)", ylabel="Left in the tail (%)", yscale="log", xlim=(0, 4))
ax.set_yticks([1, 3, 10, 30, 100], ["1", "3", "10", "30", "100"])
ax.legend()
show(
    figure,
    name="fig-tail",
    caption=r"""What is left beyond a cut in Euclidean time. The spread is the range of the totals
    with each two-pion experiment in turn.""",
    alt="Three curves that fall together from 100 per cent to about one per cent at 4 fm.",
)
chosen = [np.abs(cuts - cut).argmin() for cut in (0, 1, 1.6, 2, 2.8)]
table(
    ["Cut (fm)", "Tail", "Share (%)", *["Spread"] * (len(shares) - 2)],
    [
        [
            f"{cuts[n]:.1f}",
            rounded(tails.mean[n], tails.sd[n], 1e-10),
            f"{100 * tails.mean[n] / tails.mean[0]:.1f}",
            *(f"{size[n] / 1e-10:.1f}" for size in list(shares.values())[2:]),
        ]
        for n in chosen
    ],
    name="tab-tail",
    caption=f"The tail and the spread of the two-pion experiments, as {A_MU}.",
)
late = chosen[-1]
left = [100 * size[late] / size[0] for size in shares.values()]
say(rf"""
Beyond {cuts[late]:.1f} fm the tail holds {left[0]:.1f} % of $a_\mu$, and {left[-1]:.1f} % of the
spread. The conflict falls about as fast as the tail does, so a late cut makes it small by leaving
nearly everything to the lattice, and not because the experiments agree there. An experiment
replaces the joint fit only over its own range, so at late cuts this spread is a floor.
""")

# %% [markdown]
# ## The tau
#
# A third route needs neither $e^+e^-$ data nor the lattice. The $\tau$ lepton decays to
# $\pi\pi^0\nu$ through the charged twin of the current that makes $\pi^+\pi^-$. If up and down
# quarks were alike, its spectrum would give the same curve:
#
# $$
# R = \frac{m_\tau^2}{2 \lvert V_{ud} \rvert^2} \frac{B_{\pi\pi^0}}{B_e}
# \frac{\mathrm{d}N / N \mathrm{d}s}{(1 - s/m_\tau^2)^2 (1 + 2s/m_\tau^2)} .
# $$
#
# ALEPH, Belle and CLEO have published its shape {cite}`aleph_tau,belle_tau,cleo_tau`. The branching
# fractions $B$ {cite}`pdg2026` set the height of all three, so their error is one shared source.
# We fit the bins together, under an envelope for the $\rho$. Our $V_{ud}$ is second hand.

# %% tags=["remove-input"]
TAUS = ("aleph_tau", "belle_tau", "cleo_tau")
try:
    spectra = [rratio.read(name) for name in TAUS]
except registry.Unavailable:
    spectra = []
    say("Their tables are out of reach, so this build has no such fit.")

# %%
if spectra:
    tau = chapter.fit(rratio.combine(*spectra), peaks="rho", ess=1000)

# %%
if spectra:
    figure, axes = plt.subplots(4, 2, sharex=True, sharey=True, figsize=(plots.WIDTH, 8))
    errors = {"sd": tau.sd(), "steps": np.zeros((0, tau.grid.size))}
    fitted = replace(total.channels["pipi"], energy=tau.grid, mean=tau.mean(), **errors)
    for ax, own in zip(
        axes.flat, [replace(fitted, title="The τ's fit"), *total.alone], strict=False
    ):
        plots.plot_band(ax, own)
        for data, colour, marker in zip(spectra, plots.COLOURS, plots.MARKERS, strict=False):
            inside = (data.bins[:, 0] >= own.energy[0]) & (data.bins[:, 1] <= own.energy[-1])
            style = {"color": colour, "marker": marker, "label": data.experiment[0]}
            plots.plot_ratio(ax, own, data.subset(inside), **style)
        ax.set(xlim=(0.4, 1), ylim=(0.8, 1.25))
        ax.set_title(plots.plain(own.title), loc="right")
    entries = axes[0, 0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper center", ncols=3, markerscale=2.5)
    figure.supxlabel(plots.ENERGY_LABEL, size=11.5)
    figure.supylabel("τ bins / curve", size=11.5)
    show(
        figure,
        name="fig-tau",
        caption=r"""The $\tau$'s bins over their own joint fit, and then over each $e^+e^-$
        experiment's fit, whose error is the band. No isospin correction is made. The step at 0.78
        GeV is the $\omega$, which mixes only with the neutral $\rho$.""",
        alt="Eight panels of ratios near one; all but the first step up at the omega's mass.",
    )

    ENDS = 0, 0.36, 1.6, 1.8
    ranges = [resolve("a_mu").between(*ends) for ends in pairwise(ENDS)]
    pions = total.integrate([*ranges, "a_mu@0:1.8"])
    joint = pions.share([total.channels["pipi"]])
    raw = rratio.integrate(tau, "a_mu", ENDS[1:3])["a_mu"]
    correction, consensus = (published("tau")[n] for n in ("isospin correction", "Consensus 2025"))
    rest = np.array([1, 0, 1, 0]) / 1e-10
    rest = rest @ joint.mean, np.sqrt(rest @ joint.covariance @ rest)
    terms = np.array([np.array(raw[:2]) / 1e-10, rest, correction[:2]])
    corrected = terms[:, 0].sum(), np.linalg.norm(terms[:, 1])
    from_electrons = joint.mean[-1] / 1e-10, joint.sd[-1] / 1e-10
    table(
        ["Two pions, to 1.8 GeV", A_MU],
        [
            ["The τ's fit, from 0.36 to 1.6 GeV", rounded(*terms[0])],
            ["Outside that, from $e^+e^-$", rounded(*terms[1])],
            ["The published isospin correction", cited(correction)],
            ["**From the τ**", f"**{rounded(*corrected)}**"],
            ["The same, as published", cited(consensus)],
            ["From $e^+e^-$, in our sum", rounded(*from_electrons)],
        ],
        name="tab-tau",
        caption="Two pions from the τ. Its tables are poor below 0.36 GeV, and near its mass.",
    )
    chi2 = sum(own.chi2 for own in tau.experiments().values())
    excess = corrected[0] - from_electrons[0]
    say(rf"""
    The $\tau$ is {signed(excess)} units from our $e^+e^-$ average, which is
    {abs(excess) / np.hypot(corrected[1], from_electrons[1]):.1f} errors, where the whole gap to the
    lattice is {lattice["a_mu"].value - total["a_mu"].mean / 1e-10:.0f}. Our error for the
    $\tau$ is a floor. The fit has
    $\chi^2 = {chi2:.0f}$ for {len(tau.data)} bins, a sign that their errors are
    correlated, and we lack the matrices.
    """)

# %% [markdown]
# **The $\tau$ stays out of the sum.** Up and down quarks are not alike: the pions' masses differ,
# photons are radiated differently, and only the neutral $\rho$ mixes with the $\omega$. The
# correction is several times the error of the result, and depends on energy. We have it only as one
# number for one integral, so we could not correct the curve, nor any window.
#
# ## What this shows
#
# A rise of a few per cent in $R$ would close the gap, and would raise the coupling at the $Z$ with
# it. The two-pion experiments differ among themselves by about as much. Neither our error model
# nor the $\tau$ can say which of them is right. To try another outside result, in natural units:
#
# ```bash
# rratio total stored --given a_mu_w 236.58e-10 0.43e-10
# ```
