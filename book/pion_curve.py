# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # The two-pion curve
#
# Two pions give nearly three quarters of $a_\mu$, so their curve deserves a closer look than the
# rest of [the sum](channels). A right area can hide a wrong curve. Is ours one that a specialist
# would believe, and which experiments is it made of? We need the envelope of
# [real scans](sec-envelope), and the deviations of {eq}`eq-disagreement`.

# %% tags=["parameters"]
without = ""  # Data sets to leave out of the sum, such as "cmd3,kloe"
add_channel = ""  # A channel to add a measurement to, such as "pipi"
add_file = ""  # The file of that measurement
add_options = ""  # How to read it, written as for read_options
seed = 0  # Seed of the random numbers

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np

import rratio
from rratio import plots
from rratio.book.notebook import plain, rounded, say, show, start, stored_record, table
from rratio.studies.inputs import sum_changes
from rratio.studies.summing import fitted_parts
from rratio.totals import recipes

chapter = start(globals())
A_MU = r"$10^{10} a_\mu$"
removed, added = sum_changes(globals())
mine = added.get("pipi")


def pion_channel(left_out):
    """Two pions' tables and rules, with chains half as long as the sum's."""
    channel = recipes.channel("pipi", left_out, mine)
    return replace(channel, recipe=replace(channel.recipe, ess=channel.recipe.ess // 2))


# %%
total = chapter.sum("a_mu")
pions = total.channels["pipi"]
has_points = not total.is_stored

# %% [markdown]
# ## When errors are too small
#
# A Gaussian process believes the errors that it is given. If two neighbours differ by 5$\sigma$,
# it concludes that the curve has moved, and shortens its length until it can follow. Errors that
# are too small therefore show up as wiggles, and not as a bad $\chi^2$.
#
# KLOE's table has this fault through our own doing. It gives one total error for each point, and we
# lack its covariance matrix. We take a normalisation error out of that total, in quadrature, and
# treat the rest as independent. Where the two are nearly equal, almost nothing is left.
#
# We could put a floor under KLOE's errors, but that would be one rule for one experiment. So every
# table $t$ may have a further independent error, a fraction $s_t$ of the curve $f$:
#
# $$
# \sigma_i^2 \to \sigma_i^2 + s_t^2 f(E_i)^2 .
# $$ (eq-scatter)
#
# We call $s_t$ its *scatter*, and learn it by maximum likelihood. A short chain draws trees and
# pulls. Under those the likelihood of any $s_t$ is one pass of the Kalman filter, so we take the
# best, draw again, and stop when it has settled. It stays at zero unless it raises the log
# likelihood by 3. Then the fit proper begins. `rratio.with_scatter` does this for any points. The
# short chain is itself random, so a table close to that limit can fall on either side of it when
# other tables change. The list below is therefore no verdict on the tables that it leaves out.

# %%
fitted = [part for part in total.parts if "chi2" in part.details]
table_count = sum(len(part.details["data"]) for part in fitted)
rows = [
    [plain(name), part.title, f"{100 * fraction:.2g}"]
    for part in fitted
    for name, fraction in part.details["scatter"].items()
]
table(
    ["Table", "Channel", "Scatter (%)"],
    rows,
    name="tab-learned-scatter",
    caption=f"Those of the sum's {table_count} tables that scatter beyond their errors.",
)
test = stored_record("closure")["scatter"]
say(f"""
Does the rule find scatter when it is there, and only then? In simulated repeats of the two-pion
tables, we hid {100 * test["hidden"]:g} % in KLOE's. It was found in {100 * test["found"]:.0f} % of
the trials, with a median of {100 * test["median"]:.2f} %, and {100 * test["false_alarms"]:.1f} % of
the sound tables were given some. This is a **stored** result, which `make calibrate` remakes.
""")

# %% [markdown]
# ## The fall at the omega
#
# The $\omega$ would not decay to two pions if the up and down quarks were alike. They differ a
# little, so it adds a small amplitude to the $\rho$'s. The cross section is then multiplied by
#
# $$
# \left| 1 + \frac{\epsilon\, E^2}{(M_\omega - i \Gamma_\omega / 2)^2 - E^2} \right|^2,
# \qquad \epsilon \approx 0.002 .
# $$
#
# The denominator changes sign at $M_\omega$, so the two amplitudes add below it and cancel above.
# The result is no peak but a steep fall. The envelope `rho-omega` is this factor times the
# $\rho$'s, and it need only be rough, since the Gaussian process corrects it. On so steep a curve
# an experiment's energy scale matters, so that is a nuisance parameter too.
#
# To see what each rule does, we fit the channel without them.

# %%
curves = {}
if has_points:
    channel = pion_channel(removed)
    no_peaks = replace(channel.recipe, peaks="")
    no_scatter = channel.rules._replace(scatter=False)
    no_envelope = replace(channel, recipe=no_peaks)
    neither = replace(no_envelope, rules=no_scatter)
    fits = fitted_parts([neither, no_envelope], seed)
    curves = {"Neither": fits[0], "Scatter": fits[1]}
curves["Scatter and envelope"] = pions


def maxima(part, low=0.70, high=0.78):
    r = part.mean[(part.energy >= low) & (part.energy <= high)]
    return np.sum((r[1:-1] > r[:-2]) & (r[1:-1] > r[2:]))


# %%
figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(plots.WIDTH, 6))
energy = np.linspace(0.73, 0.81, 400)
ours, _ = pions.at(energy)
for (label, part), line in zip(reversed(curves.items()), ("-", "--", ":"), strict=False):
    r, _ = part.at(energy)
    top.plot(energy, r, line, label=label)
    bottom.plot(energy, r / ours, line)
plots.plot_band(bottom, pions)
top.set(ylabel="$R$")
top.legend()
bottom.set(xlabel=plots.ENERGY_LABEL, xlim=energy[[0, -1]], ylim=(0.97, 1.03), ylabel="Over ours")
show(
    figure,
    name="fig-pion-top",
    caption=r"""The top of the $\rho$ and the fall at the $\omega$. The solid curve is the sum's,
    and the band is its error.""",
    alt="R rises to a top at 0.777 GeV and falls by a third within 10 MeV. Below are the ratios.",
)


def fall(part):
    """How far R falls across the omega, and the energy at which it is halfway."""
    across = np.linspace(0.777, 0.788, 1101)
    r, _ = part.at(across)
    halfway = across[np.abs(r - (r[0] + r[-1]) / 2).argmin()]
    return [f"{100 * (1 - r[-1] / r[0]):.1f}", f"{1e3 * halfway:.2f}"]


def a_mu(part, observables="a_mu"):
    return rratio.Sum((part,)).integrate(observables)


table(
    ["Rules", "Maxima", "Fall (%)", "Halfway (MeV)", A_MU],
    [
        [label, maxima(part), *fall(part), rounded(*a_mu(part)["a_mu"][:2], 1e-10)]
        for label, part in curves.items()
    ],
    name="tab-pion-rules",
    caption="""The number of maxima from 0.70 to 0.78 GeV, the fall from 0.777 to 0.788 GeV and its
    middle, and the channel's whole integral.""",
)
widest = {
    part.title: np.max(part.sd / part.mean, where=np.abs(part.energy - 0.783) < 0.02, initial=0)
    for part in total.alone
}
worst = max(widest, key=widest.get)
say(rf"""
The scatter deals with the wiggles. The envelope matters most to an experiment fitted alone, whose
few points on the fall could not give its shape. Within 20 MeV of the $\omega$, the widest of their
bands is {plain(worst)}'s, at {100 * widest[worst]:.1f} %.
""")

# %% [markdown]
# ## Each experiment over the curve

# %%
tables_of = {}
if has_points:
    for measured in channel.tables:
        tables_of.setdefault(measured.experiment, []).append(measured)

    figure, axes = plt.subplots(
        len(tables_of),
        2,
        sharex="col",
        sharey=True,
        squeeze=False,
        figsize=(plots.WIDTH, 0.6 + 1.3 * len(tables_of)),
    )
    for row, (experiment, its_tables) in zip(axes, tables_of.items(), strict=True):
        for ax, limits in zip(row, [(0.45, 1.0), (0.735, 0.815)], strict=True):
            plots.plot_band(ax, pions)
            for measured in its_tables:
                style = {"color": plots.COLOURS[0], "marker": "o", "linestyle": ""}
                plots.plot_ratio(ax, pions, measured.data, elinewidth=0.5, **style)
            ax.set(xlim=limits, ylim=(0.93, 1.07), xlabel="", ylabel="")
        row[0].set_title(plots.plain(experiment), loc="left")
    figure.supxlabel(plots.ENERGY_LABEL, size=11.5)
    figure.supylabel("Points / curve", size=11.5)
    show(
        figure,
        name="fig-pion-experiments",
        caption=r"""Each experiment's points as published, with no pull and no scatter, over the
        sum's curve. The right column is close up on the $\omega$, where a wrong fall would put
        every experiment high on one side and low on the other.""",
        alt="A row of two panels for each experiment, with ratios within a few per cent of one.",
    )
else:
    say("The tables are out of reach, so this build has neither their figure nor the fits below.")

# %% [markdown]
# ## Who has weight?
#
# In a weighted mean, leaving out a low value raises the mean and widens its error. Our weights are
# learned, so we try it: each experiment is left out in turn. Its points stay only at energies that
# no other reaches.

# %%
RANGES = ["a_mu@0:0.6", "a_mu@0.6:0.88", "a_mu@0.88:inf", "a_mu"]
fewer = {}
for experiment, its_tables in tables_of.items():
    names = [t.name for t in its_tables if t.name not in channel.added]
    if names and len(tables_of) > 1:
        fewer[experiment] = pion_channel([*removed, *names])

parts = fitted_parts(fewer.values(), seed)
refits = dict(zip(fewer, parts, strict=True))

# %%
everyone = a_mu(pions, RANGES)
changes = {name: a_mu(part, RANGES) for name, part in refits.items()}


def signed(value):
    return f"${value / 1e-10:+.1f}$"


if changes:
    noise = np.hypot(everyone.mcse[-1], max(rest.mcse[-1] for rest in changes.values()))
    table(
        ["Left out", "Below 0.6", "0.6–0.88", "Above", "All", "Error"],
        [
            [
                "None",
                *(f"{mean / 1e-10:.1f}" for mean in everyone.mean),
                f"{everyone.sd[-1] / 1e-10:.1f}",
            ],
            *(
                [plain(name), *map(signed, rest.mean - everyone.mean), f"{rest.sd[-1] / 1e-10:.1f}"]
                for name, rest in changes.items()
            ),
        ],
        name="tab-leave-out",
        caption=rf"""Two pions' {A_MU} by range of energy in GeV, and how it changes without each
        experiment. The last column is the error of the whole channel. Each change has a Monte
        Carlo error of up to {noise / 1e-10:.2f}.""",
    )
    unsettled = [plain(name) for name, part in refits.items() if not part.details["converged"]]
    if unsettled:
        say(f"**The fits without {', '.join(unsettled)} have not converged.**")

# %%
if {"KLOE", "CMD-3"} <= changes.keys() and not (removed or added):
    moves = changes["KLOE"].mean - everyone.mean
    say(rf"""
    KLOE is the most precise experiment and lies well below the curve on the $\rho$, yet leaving it
    out changes the total by {signed(moves[-1])}. There are three reasons.

    1. **It crosses the curve.** It is high at low energy and low above, so its effects partly
       cancel: {signed(moves[0])} below 0.6 GeV, and {signed(moves[1] + moves[2])} above.
    2. **Its slope costs it trust.** One $\lambda_e$ multiplies both an experiment's offset and its
       shape. KLOE's tilt is many times its stated precision, so its $\lambda_e$ is large, and its
       level is loosened along with it.
    3. **It is one side of the conflict.** Without it the typical deviation falls from
       {100 * pions.details["disagreement"]["mean"]:.1f} % to
       {100 * refits["KLOE"].details["disagreement"]["mean"]:.1f} %. So the error does not widen: a
       measurement has gone, but the others are trusted more.
    """)

# %% [markdown]
# The second reason is a choice of ours. Here are two others, which take away first that link and
# then all distrust of any one experiment.

# %%
rules = {title: rule for title, rule in stored_record("rules").items() if "without_kloe" in rule}
table(
    ["Rule", A_MU, "Change without KLOE"],
    [
        [
            title,
            rounded(rule["a_mu"]["mean"], rule["a_mu"]["sd"], 1e-10),
            signed(rule["without_kloe"]["mean"] - rule["a_mu"]["mean"]),
        ]
        for title, rule in rules.items()
    ],
    name="tab-trust",
    caption="""The whole sum under three rules of trust, each applied to all experiments in all
    channels. This is a **stored** result, which `make rules` remakes.""",
)
means = [rule["a_mu"]["mean"] for rule in rules.values()]
say(rf"""
We keep the first. An error budget that misses a tilt of several per cent has been shown to be
incomplete, and nothing says that what it misses averages to zero over the energies that $a_\mu$
weighs most. Nor is a level well defined without a shape: KLOE's is high or low according to where
one looks. The price is that a single experiment which is right, against a majority that share a
mistake, would be discounted. The three totals span {np.ptp(means) / 1e-10:.1f}, which is
{np.ptp(means) / rules["Our rules"]["a_mu"]["sd"]:.1f} of the error.
""")

# %% [markdown]
# ## What this shows
#
# With each table's scatter learned, the curve has the shape that the $\rho$ and the $\omega$ should
# give it, and these rules move its area by a small part of its error. Who is trusted matters more.
# The fit can say that KLOE's slope differs from the others', but not whose is right. The Gaussian
# process also knows nothing of what theory demands of this curve, which is
# [the next chapter's](analyticity) subject.
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Scatter by hand.** Simulate 80 points about a known level of 1, which state errors of 0.2 % and
# really scatter by 0.5 %. Find the likeliest $s$ of {eq}`eq-scatter`, and check it against a closed
# form.

# %% [markdown] tags=["solution"]
# With the curve known and equal errors, the likeliest variance is the mean squared residual.

# %% tags=["solution"]
sigma = 0.002
residual = np.random.default_rng(seed).normal(0, 0.005, 80)

s = np.linspace(0, 0.02, 2001)
variance = sigma**2 + s[:, None] ** 2
log_like = -(residual**2 / variance + np.log(variance)).sum(axis=1) / 2
closed = np.sqrt(np.mean(residual**2) - sigma**2)
say(f"""
For these simulated points the scan gives
{100 * s[log_like.argmax()]:.3f} %, and the closed form
{100 * closed:.3f} %.
""")

# %% [markdown] tags=["exercise"]
# **A small amplitude with a large effect.** How can $\epsilon = 0.002$ make $R$ fall by a third?
# Estimate the fall from the factor above, with $M_\omega = 783$ MeV and $\Gamma_\omega = 8.7$ MeV.

# %% [markdown] tags=["solution"]
# Half a width below and above the mass, the denominator is $M\Gamma(\pm 1 - i)$. So the amplitude
# is $1 + a(\pm 1 + i)$, with $a = \epsilon M / 2\Gamma$: the narrowness multiplies $\epsilon$.

# %% tags=["solution"]
a = 0.002 * 783 / (2 * 8.7)
below, above = abs(1 + a * (1 + 1j)) ** 2, abs(1 + a * (-1 + 1j)) ** 2
say(rf"""
With $a = {a:.2f}$, $R$ falls by {100 * (1 - above / below):.0f} %. The
$\rho$'s own decline supplies the rest.
""")
