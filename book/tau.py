# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Two pions from the tau
#
# The $e^+e^-$ experiments disagree about two pions, and [the lattice](gap) wants more of them. A
# third route needs neither. The $\tau$, the heaviest lepton, decays a quarter of the time to a
# neutrino and two pions, one charged and one neutral. A symmetry relates those pions to the pair
# that a photon makes. **Do its decays side with anyone?** You need isospin, as
# [the last chapter](sec-lattice-parts) defined it.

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
from rratio.book.notebook import cited, plain, rounded, say, show, signed, start, table
from rratio.physics.constants import M_PI, M_PI0, M_TAU
from rratio.physics.observables import resolve
from rratio.physics.published import published
from rratio.readers import registry

chapter = start(globals())
A_MU = r"$10^{10} a_\mu$"


# %% [markdown]
# ## From a spectrum to R
#
# A photon makes two pions through the isovector current, $\bar u u - \bar d d$. The weak force
# makes them through $\bar u d$, which is the same current turned by isospin. If that symmetry were
# exact, the two would make pions of squared mass $s$ equally readily.
#
# So each decay is like a collision at a random $s$, below $m_\tau^2$. The density of $s$ among the
# decays, $\mathrm{d}N / N \mathrm{d}s$, is proportional to $R$ times a known factor for the room
# that is left to the neutrino. To fix the constant we compare with the decay to an electron, in
# which the same weak force makes no hadrons:
#
# $$
# R = \frac{m_\tau^2}{2 \lvert V_{ud} \rvert^2} \frac{B_{\pi\pi^0}}{B_e}
# \frac{\mathrm{d}N / N \mathrm{d}s}{(1 - s/m_\tau^2)^2 (1 + 2s/m_\tau^2)} .
# $$ (eq-tau-spectrum)
#
# A *branching fraction* $B$ is the probability of one kind of decay {cite}`pdg2026`. The number
# $V_{ud}$, which we have at second hand, is the weak force's strength for these quarks relative to
# that for leptons.
#
# ALEPH, Belle and CLEO have each published the density as a histogram
# {cite}`aleph_tau,belle_tau,cleo_tau`. The same branching fractions set the height of all three, so
# their error is one shared nuisance parameter. We turn the bins into $R$ and fit them together,
# with the $\rho$'s peak divided out as in [the chapter on real scans](sec-envelope).

# %% tags=["remove-input"]
try:
    spectra = [rratio.read(name) for name in ("aleph_tau", "belle_tau", "cleo_tau")]
except registry.Unavailable:
    spectra = []
    say("Their tables are out of reach, so this build has no such fit, and no total from it.")

# %%
LOW, HIGH = 0.36, 1.6  # GeV. The tables are poor outside these.
RANGES = [f"0:{LOW}", f"{HIGH}:1.8", "0:1.8"]
total = chapter.sum([f"a_mu@{ends}/pipi" for ends in RANGES])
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

# %% [markdown]
# ## The area is known
#
# A histogram of unit area has one degree of freedom fewer than it has bins. If one bin is too high,
# the others must be too low, as for multinomial counts. We lack the matrices that say so, and our
# fit takes the errors as independent. It is then free to pass a little under or over all the bins,
# and so to change an area that is known to be one.
#
# The cure is to normalise the fitted curve. We turn it back into a density by
# {eq}`eq-tau-spectrum`, compare its area with each table's, and scale it to agree.

# %%
a_mu = resolve("a_mu")


def decay_rate(energy):
    """The tau's spectrum per GeV and unit of R, but for a constant."""
    x = (energy / M_TAU) ** 2
    return energy * (1 - x) ** 2 * (1 + 2 * x)


def by_bin(function, bins):
    energy = np.linspace(*bins.T, 41)
    return np.trapezoid(function(energy), energy, axis=0)


def fitted_by_bin(weight, bins):
    def integrand(energy):
        r = tau.mean(energy.ravel()).reshape(energy.shape)
        return weight(energy) * r

    return by_bin(integrand, bins)


def areas(data):
    """Each bin's area in the spectrum: the table's, and the fit's."""
    measured = data.y * by_bin(decay_rate, data.bins)
    return measured, fitted_by_bin(decay_rate, data.bins)


# %%
if spectra:
    ratios = [measured.sum() / fit.sum() for measured, fit in map(areas, spectra)]
    factor = np.mean(ratios)

    area = rratio.Observable("area", decay_rate)
    joint = rratio.integrate(tau, [a_mu, area], (LOW, HIGH))
    raw, raw_sd, _ = np.divide(joint["a_mu"], 1e-10)
    slopes = np.array([1, -1]) / joint.mean
    shape_error = raw * np.sqrt(slopes @ joint.covariance @ slopes)
    height_error = raw * np.mean(tau.data.sources[0].size)
    scaled = raw * factor, np.hypot(shape_error, height_error)
    say(f"""
    The tables' areas are {", ".join(f"{100 * (ratio - 1):.2f}" for ratio in ratios)} % above the
    fit's. Scaling by their mean takes {A_MU}, from {LOW} to {HIGH} GeV, from {rounded(raw, raw_sd)}
    to {rounded(*scaled)}. The error has two parts. The shape gives {shape_error:.1f}, which is the
    error of the ratio of $a_\\mu$ to the area. The branching fractions give {height_error:.1f}.
    """)

# %% [markdown]
# ## Isospin is not exact
#
# The charged pion is heavier than the neutral one, it radiates photons, and only the neutral $\rho$
# mixes with the $\omega$. All this *isospin breaking* changes $a_\mu$ by about 3 %. We have the
# correction as one published number, for the $\tau$'s whole spectrum from its threshold.
#
# That sets a trap. The $\tau$'s tables are poor near threshold, so there we must borrow from
# $e^+e^-$. But those data need no correction, and to add them as they are would correct that range
# twice. We first turn them into what the $\tau$ would see.
#
# Both have $R = \beta^3 \lvert F \rvert^2 / 4$, with nearly the same form factor $F$. With one
# lighter pion, the $\tau$'s pairs start at a lower energy and have a larger velocity $\beta$.
# Photons exchanged within the weak decay also raise its rate, by a factor recalled as 1.0235.

# %%
energy = np.linspace(M_PI + M_PI0, LOW, 400)
first = total.channels["pipi"].limits[0]
_, form_factor, _ = total.form_factor(energy.clip(first))

above_threshold = 1 - ((M_PI + M_PI0) / energy) ** 2
beta = np.sqrt(above_threshold * (1 - ((M_PI - M_PI0) / energy) ** 2))
r = 1.0235 * beta**3 * form_factor / 4
threshold = np.trapezoid(a_mu.weight(energy) * r, energy) / 1e-10

# %%
below, above, from_electrons = np.c_[total.mean, total.sd] / 1e-10
say(f"""
Below {LOW} GeV the $\\tau$ would give {threshold:.1f} to {A_MU}, where $e^+e^-$ gives
{below[0]:.1f}. The difference, {threshold - below[0]:.1f}, is the part of the correction that would
have counted twice.
""")

# %% [markdown]
# ## The total

# %%
correction = published("tau")["isospin correction"]
consensus = published("tau")["Consensus 2025"]
if spectra:
    terms = np.array([scaled, below * threshold / below[0], above, correction[:2]])
    corrected = terms[:, 0].sum(), np.linalg.norm(terms[:, 1])
    table(
        ["Two pions, to 1.8 GeV", A_MU],
        [
            [f"The τ's fit from {LOW} to {HIGH} GeV, at the tables' area", rounded(*terms[0])],
            ["Below that, from $e^+e^-$, as the τ would see it", rounded(*terms[1])],
            ["Above that, from $e^+e^-$", rounded(*terms[2])],
            ["The published isospin correction", cited(correction)],
            ["**From the τ**", f"**{rounded(*corrected)}**"],
            ["The same, as published", cited(consensus)],
            ["From $e^+e^-$, in our sum", rounded(*from_electrons)],
        ],
        name="tab-tau",
        caption="Two pions from the τ. A dagger (†) marks a value that we have at second hand.",
    )

    alone = {}
    for data in spectra:
        measured, fit = areas(data)
        in_bins = fitted_by_bin(a_mu.weight, data.bins.clip(LOW, HIGH)) / 1e-10
        own = raw + in_bins @ (measured / fit - 1)
        alone[data.experiment[0].removesuffix(" τ")] = own + terms[1:, 0].sum()
    each = ", ".join(f"{value:.1f} from {plain(who)}" for who, value in alone.items())

    shortfall = consensus.value - corrected[0]
    chi2 = sum(own.chi2 for own in tau.experiments().values())
    excess = corrected[0] - from_electrons[0]
    gap = (
        published("lattice a_mu")["Consensus 2025"].value - total.integrate("a_mu").mean[0] / 1e-10
    )
    say(rf"""
    Our value less the published one is {signed(-shortfall)}, or
    {abs(shortfall) / consensus.error:.1f} of its $\sigma$. How the three tables are weighted can
    explain that much. Each by itself, summed bin by bin with the same height and corrections, gives
    {each}: a range of {np.ptp([*alone.values()]):.1f}. The published average can weigh them by
    their covariance matrices, and as we recall it has OPAL's spectrum too. Our weights are rough:
    the fit has $\chi^2 = {chi2:.0f}$ for {len(tau.data)} bins, a sign of the correlations that we
    lack.

    The $\tau$ less our $e^+e^-$ average is {signed(excess)}, which is
    {abs(excess) / np.hypot(corrected[1], from_electrons[1]):.1f}$\sigma$. The whole gap to the
    lattice is {gap:.0f}.
    """)
else:
    say(f"""
    The published value from the $\\tau$ is {cited(consensus)}, at second hand (†). Our sum has
    {rounded(*from_electrons)} from $e^+e^-$.
    """)

# %% [markdown]
# ## What this shows
#
# The $\tau$ leans towards more two pions than the $e^+e^-$ average, but too weakly to choose among
# the experiments. **It stays out of the sum.** Its correction is several times the error of the
# result, and depends on energy. With only one number for it, we could not correct the curve, nor
# any window. We turn next to [the totals](answer).
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **A branching fraction from $e^+e^-$.** Turn {eq}`eq-tau-spectrum` round. The density has unit
# area, so our two-pion $R$ predicts $B_{\pi\pi^0}$. Find it, with $B_e = 0.178$,
# $\lvert V_{ud} \rvert = 0.974$ and the factor 1.0235. The measured value is 25.5 % (all recalled).

# %% [markdown] tags=["solution"]
# With $\mathrm{d}s = 2E\, \mathrm{d}E$, the integral over $s$ is twice that of `decay_rate` times
# $R$. We have left out the rest of isospin breaking, so we should expect to fall short by about the
# 3 % that it makes in $a_\mu$.

# %% tags=["solution"]
rate = rratio.Observable("rate", decay_rate).between(0, M_TAU)
integral = total.integrate(rate.of("pipi"))
constant = 100 * 1.0235 * 0.178 * 4 * 0.974**2 / M_TAU**2
predicted = constant * integral.mean[0], constant * integral.sd[0]
say(f"It is {rounded(*predicted)} %.")

# %% [markdown] tags=["exercise"]
# **How much rests on one number?** Suppose that the ratio of branching fractions were wrong. By
# what fraction must it change to move the two pions' $10^{10} a_\mu$ by 10?

# %% [markdown] tags=["solution"]
# It multiplies the whole curve, so $a_\mu$ changes by the same fraction. The ratio is known to
# about 0.4 % (recalled).

# %% tags=["solution"]
say(f"By {100 * 10 / from_electrons[0]:.1f} %.")

# %% [markdown] tags=["exercise"]
# **Why the masses matter near threshold.** How much larger is $\beta^3$ for $\pi\pi^0$ than for
# $\pi^+\pi^-$ at 0.3 GeV, and on the $\rho$?

# %% tags=["solution"]
s = np.array([0.3, 0.775]) ** 2
mixed = (1 - (M_PI + M_PI0) ** 2 / s) * (1 - (M_PI - M_PI0) ** 2 / s)
charged = 1 - 4 * M_PI**2 / s
larger = 100 * ((mixed / charged) ** 1.5 - 1)
say(f"By {larger[0]:.0f} % and by {larger[1]:.1f} %.")
