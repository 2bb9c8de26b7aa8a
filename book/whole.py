# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # From one range to the whole
#
# So far we have integrated two weights over part of the spectrum. The field quotes more: totals
# from threshold to infinity, for all three leptons, at higher orders, and in slices made for
# comparison with lattice QCD. What else do those need? This chapter gathers the weights and the
# missing pieces, and tries them on the PDG's whole table, whatever data the other chapters were
# given. It builds on the dispersion integrals of [the first](problem).

# %% tags=["parameters"]
pdg_table = ""  # A whole PDG table of R, by registry name or path; empty for "pdg2020"
seed = 0  # Seed of the random numbers
chains = 4  # Number of chains
draws = 2000  # Draws kept from each chain
burn_in = 200  # Length of the burn-in
thin = 4  # Thinning between kept draws
alpha = 0.5  # Tree prior: the probability that the root splits
beta = 2.0  # Tree prior: how fast that falls with depth

# %%
import matplotlib.pyplot as plt
import numpy as np

import rratio
from rratio import plots
from rratio.book.notebook import banner, plain, rounded, say, show, start, table
from rratio.physics.observables import resolve
from rratio.physics.published import published
from rratio.readers.registry import Unavailable
from rratio.totals.compilation import LEFT_OUT, predicted_blocks, total

chapter = start(globals())
NAMES = "a_mu", "delta_alpha"

# %% [markdown]
# ## One curve, many weights
#
# Every quantity here is $R$ integrated against some weight, so one posterior gives them all, with
# their joint covariance and no new fit.
#
# **Other leptons.** Put the electron's or the tau's mass in the kernel {eq}`eq-kernel`, and
# {eq}`eq-a-mu` gives $a_e$ or $a_\tau$. A heavier lepton probes higher energies.
#
# **Other momenta.** Put any $q^2$ for $M_Z^2$ in {eq}`eq-delta-alpha`. Negative, or *space-like*,
# values are the ones that the lattice reaches. For positive, *time-like*, ones the weight has a
# pole, which the library integrates analytically between nodes.
#
# **Windows.** The lattice does not compute $R$. It computes a correlation across an interval $t$ of
# imaginary time, to which hadrons of energy $E = \sqrt{s}$ add a decaying exponential:
#
# $$
# G(t) \propto \int E^2 R\, e^{-E t}\, \mathrm{d}E.
# $$
#
# Then $a_\mu = \int \tilde K(t)\, G(t)\, \mathrm{d}t$, with another known kernel $\tilde K$. Short
# times suffer from the lattice's spacing and long ones from its noise, so it pays to compare the
# middle alone. A *window* keeps the times from $t_0$ to $t_1$, with soft edges of width $\Delta$:
#
# $$
# \Theta(t) = \tfrac12 \tanh\frac{t - t_0}{\Delta} - \tfrac12 \tanh\frac{t - t_1}{\Delta}.
# $$
#
# Doing the integral over $t$ first shows that a window is one more weight on $R$. It is the weight
# of $a_\mu$, times the fraction
#
# $$
# \frac{\int \Theta(t)\, \tilde K(t)\, e^{-E t}\, \mathrm{d}t}
# {\int \tilde K(t)\, e^{-E t}\, \mathrm{d}t}.
# $$
#
# The usual cuts are at 0.4 and 1 fm, with $\Delta = 0.15$ fm {cite}`colangelo2022`. They give a
# short-distance (SD), an intermediate (W) and a long-distance (LD) window, which add up to $a_\mu$.

# %%
energy = np.geomspace(0.28, 20, 300)
styles = ("-", "--", "-.", ":")
figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(plots.WIDTH, 5.6))
for name, style in zip(("a_mu", "a_e", "a_tau", "delta_alpha"), styles, strict=True):
    observable = resolve(name)
    relative = observable.weight(energy) / observable.weight(1.0)
    top.plot(energy, relative, style, linewidth=2.2, label=f"${observable.label}$")
for name, style in zip(("a_mu_ld", "a_mu_w", "a_mu_sd"), styles, strict=False):
    share = resolve(name).weight(energy) / resolve("a_mu").weight(energy)
    bottom.plot(energy, share, style, label=f"${resolve(name).label}$")
top.set(xscale="log", yscale="log", ylabel="Weight / weight at 1 GeV")
top.legend(ncols=2, loc="lower left")
bottom.set(xlabel=plots.ENERGY_LABEL, ylabel=r"Share of the $a_\mu$ weight")
bottom.set_xticks([0.3, 1, 3, 10], ["0.3", "1", "3", "10"])
bottom.legend(loc="center right")
show(
    figure,
    name="fig-whole-weights",
    caption=r"""Top: the weights per GeV. Those of $a_e$ and $a_\mu$ have almost one shape, and
    that of $\Delta\alpha_\text{had}$ falls slowest. Bottom: how the windows share out $a_\mu$. Long
    times pick out low energies, but the windows overlap widely: none isolates one resonance.""",
    alt="Four falling weights on logarithmic axes, above three overlapping window fractions.",
)

# %% [markdown]
# **Higher orders.** The diagram behind $a_\mu$ can take one more photon or lepton loop, or two.
# Most such terms are again $R$ against a kernel {cite}`balzani2021,kurz2014`. They make
# $a_\mu^\text{NLO}$, the next-to-leading order, and $a_\mu^\text{NNLO}$, the one after. But a
# diagram with two hadronic loops holds $R$ twice. The largest is
#
# $$
# \frac{\alpha}{\pi} \int_0^1 (1 - x)\, \Delta\alpha_\text{had}^2
# \Bigl(-\frac{m_\mu^2 x^2}{1 - x}\Bigr)\, \mathrm{d}x.
# $$
#
# We know $R$ to better than a per cent, so we evaluate such terms on the mean curve, and take their
# errors from their slopes there. They do not add up over ranges of energy, so a piece's share of
# [the total](tab-totals) is its own $R$ in one loop, with the whole curve in the others.
#
# ## The pieces
#
# No one method covers all energies, so we use four.
#
# Threshold, below 0.3 GeV
# : The table starts just above the threshold for two pions. In the gap, $R = v^3 |F|^2 / 4$ for
#   pions of speed $v$ and form factor $F$. We take $F$ to be a single pole, with the
#   slope that the pion's measured radius implies {cite}`pdg2026`.
#
# Fits, from 0.3 to 11.2 GeV
# : A treed Gaussian process is fitted to the table {cite}`pdg,ezhela2003`, once over the paper's
#   range and once above it, through the charm and bottom thresholds. Each normalisation error in
#   the table is a systematic source that scales the true curve.
#
# Narrow states
# : The $J/\psi$, the $\psi(2S)$ and the $\Upsilon$ states are too narrow for the table to trace.
#   Each is a spike at its mass $M$, of area $9\pi\Gamma_{ee} / 2\alpha(M)^2$, where $\Gamma_{ee}$
#   is its measured rate of decay to electrons {cite}`pdg2026`. Using the running $\alpha(M)$ makes
#   the area bare. The table gives only the continuum under these spikes, and we drop the few points
#   that lie on one, so nothing counts twice. The $\psi(3770)$ and the broader charm resonances
#   *are* in the table, so they get no spike.
#
# Perturbative QCD, above 11.2 GeV
# : Here the strong coupling is small, and $R = \frac{11}{3}(1 + \alpha_s/\pi + \dots)$ for five
#   kinds of quark {cite}`rhad`. We keep terms to $\alpha_s^4$ and the leading effects of the quark
#   masses, with the running from RunDec {cite}`rundec`. The coefficients are recalled, and we have
#   tested their sum only against the table's points from 12 to 30 GeV. The table goes on past the
#   $Z$, but we must not use it: up there most hadrons come from a $Z$, and our integrals are about
#   the photon.
#
# One call does all this, `rratio.total.total()`, as does the command `rratio total`.

# %% tags=["remove-input"]
try:
    whole = total(NAMES, data=pdg_table or None, fit=chapter.fit)
except Unavailable:
    if pdg_table:  # A table that was asked for by name is never replaced.
        raise
    whole = None

# %%
observables = [resolve(name) for name in NAMES]
a_mu, delta_alpha = range(len(NAMES))
STATES = {"J/psi": r"J/\psi", "psi": r"\psi", "Upsilon": r"\Upsilon"}


def cell(result, index):
    return rounded(result.mean[index], result.sd[index], observables[index].unit)


def row(name, where, result):
    return [name, where, *(cell(result, index) for index in range(len(NAMES)))]


def piece_row(piece):
    if piece.low == piece.high:
        family, bracket, level = piece.name.partition("(")
        return row(f"${STATES[family]}{bracket}{level}$", f"{piece.low:.4g}", piece)
    return row(piece.name, f"{piece.low:.4g}–{piece.high:.4g}".replace("inf", "∞"), piece)


if whole:
    rows = [*map(piece_row, whole.pieces), row("**Total**", "all", whole)]
    caption = "Two integrals, piece by piece. Errors within the upper fit are correlated."
else:
    banner(
        "The PDG's table is out of reach, so this page has no totals. For them, run again with a "
        "network, or with RRATIO_DATA_DIR set to a folder holding "
        "rpp2020-hadronicrpp_page1001.dat.",
        title="No totals",
    )
    stored = rratio.integrate(rratio.stored_result(), NAMES)
    threshold, *above = (p for block in predicted_blocks(observables) for p in block.pieces)
    rows = [
        piece_row(threshold),
        row("Light hadrons (stored)", "0.3–1.937", stored),
        ["Charm and bottom", "1.937–11.2", *["missing"] * len(NAMES)],
        *map(piece_row, above),
    ]
    caption = """The pieces that need no table. The second row is the project's stored fit to the
    paper's data; it was not fitted in this build."""
table(
    [
        "Piece",
        r"$\sqrt{s}$ (GeV)",
        *(f"$10^{{{-np.log10(o.unit):.0f}}} {o.label}$" for o in observables),
    ],
    rows,
    name="tab-whole-pieces",
    caption=caption,
)

# %%
if whole:
    _, light, *_, high = whole.pieces
    fitted = [i for i, piece in enumerate(whole.pieces) if piece.method == "fit"][1:]
    upper_variance = whole.piece_covariance[:, delta_alpha, :, delta_alpha][np.ix_(fitted, fitted)]
    share = 100 * light.mean / whole.mean
    from_qcd = 100 * high.mean[delta_alpha] / whole.mean[delta_alpha]
    say(rf"""
    The paper's range gives {share[a_mu]:.0f} % of $a_\mu$ but only {share[delta_alpha]:.0f} % of
    $\Delta\alpha_\text{{had}}$, which takes {from_qcd:.0f} %
    from perturbative QCD. The fit above 1.937 GeV
    carries {100 * upper_variance.sum() / whole.sd[delta_alpha] ** 2:.0f} % of the variance of
    $\Delta\alpha_\text{{had}}$. The two totals have a correlation of
    {whole.correlation[a_mu, delta_alpha]:.2f}.
    """)

# %% [markdown]
# ## What one table can give

# %%
if whole:
    knt, knt_light = published("a_mu")["KNT 2019"], published("a_mu@0.3:1.937")["KNT19"]
    say(rf"""
    Against KNT's ${knt.value} \pm {knt.error}$ {{cite}}`knt19`, this $10^{{10}} a_\mu$ is off by
    ${whole.mean[a_mu] / 1e-10 - knt.value:+.1f}$. Of that,
    ${light.mean[a_mu] / 1e-10 - knt_light.value:+.1f}$ comes from the paper's range, where we fit
    the PDG's sum of channels and KNT combine each channel themselves. Our error is
    {whole.sd[a_mu] / 1e-10 / knt.error:.2f} times theirs. That is no achievement. Below 2 GeV the
    table gives one error for each point and no correlations, so **this error is a floor.**
    """)

# %%
if whole and pdg_table in ("", "pdg2020"):
    say("""One entry in the 2020 table needs care. It gives KEDR's points from 1.9 to 3.7 GeV
    systematic errors below 0.1 %, where KEDR quotes about 2 % {cite}`kedr2016,kedr2019` and the
    2018 table has a few per cent. They seem to be absolute errors in a column of percentages. We
    use the table as it stands, so our error on that piece is too small.""")
if whole:
    notes = dict.fromkeys(note for note in whole.notes if note not in LEFT_OUT)
    if notes:
        say("This run also noted:\n\n" + "\n".join(f"- {plain(note)}" for note in notes))

# %% [markdown]
# The weights, the narrow states and perturbative QCD carry over to any source of $R$. For an error
# that can be believed we must replace the table by the measurements behind it, which we do
# [next](channels).
