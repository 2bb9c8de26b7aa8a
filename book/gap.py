# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # Where the gap sits
#
# There is a second way to the same numbers. Lattice QCD computes them from the quarks' own
# equations, with no cross section, and finds more than $R$ does. Nobody yet knows why. We know
# which experiment each error of [our sum](channels) comes from, so we can ask: **if the lattice is
# right, who must be wrong, and what would mending it cost elsewhere?** You need the correlator and
# its windows, from [an earlier chapter](sec-windows).

# %% tags=["parameters"]
without = ""  # Data sets to leave out of the sum, such as "cmd3,kloe"
add_channel = ""  # A channel to add a measurement to, such as "pipi"
add_file = ""  # The file of that measurement
add_options = ""  # How to read it, written as for read_options
seed = 0  # Seed of the random numbers

# %%
import matplotlib.pyplot as plt
import numpy as np
from rundec import CRunDec
from scipy.integrate import simpson

import rratio
from rratio import plots
from rratio.book.notebook import (
    cited,
    folded_table,
    plain,
    rounded,
    say,
    show,
    signed,
    start,
    stored_record,
    table,
)
from rratio.errors import quietly
from rratio.physics.constants import ALPHA, M_BOTTOM, M_CHARM, M_Z
from rratio.physics.published import published
from rratio.physics.theory import ALPHA_S_AT_M_Z
from rratio.support.paths import data_table

chapter = start(globals())
A_MU = r"$10^{10} a_\mu$"
AT_Z = r"$10^4 \Delta\alpha(M_Z^2)$"


def unit_of(name):
    return 1e-4 if name.startswith("delta_alpha") else 1e-10


def cell(result, name):
    return rounded(*result[name][:2], unit_of(name))


def sigmas_above(found, result, name):
    """By how many sigma, of both errors in quadrature, a published value lies above ours."""
    mean, sd = np.divide(result[name][:2], unit_of(name))
    return (found.value - mean) / np.hypot(found.error, sd)


# %% [markdown]
# (sec-lattice-parts)=
# ## What the lattice computes
#
# The lattice computes the correlator $G(t)$ of {eq}`eq-correlator`. It is easy to go from $R$ to
# $G$ and nearly hopeless to go back, so we compare the two in the lattice's terms: the short,
# intermediate and long windows of {eq}`eq-window`.
#
# The lattice also splits $G$ by what the quarks do. In a *connected* term, one quark runs from the
# first current to the second and back. In a *disconnected* one, each current has its own loop of
# quark, and only gluons join them. The connected term of the up and down quarks, called *light
# connected*, is most of $G$, and is what lattice groups compare. But an experiment sees pions and
# not quarks. To split $R$ in the same way we need two symmetries.
#
# ### Isospin
#
# The up and down quarks, $u$ and $d$, have nearly the same mass, and the strong force treats them
# alike. So it is unchanged if we rotate the pair $(u, d)$ into mixtures of each other. That
# symmetry is *isospin*. Something that the rotations leave alone, such as $\bar u u + \bar d d$, is
# *isoscalar*. Something that turns like a vector's component, such as $\bar u u - \bar d d$, is
# *isovector*. The three kinds of pion form such a vector, and so do the three $\rho$ mesons. The
# $\omega$ and the $\phi$ are isoscalar.
#
# The photon couples to each quark by its charge. With $s$ here for the strange quark, its current
# has a term of each kind:
#
# $$
# \begin{aligned}
# &\tfrac23 \bar u u - \tfrac13 \bar d d - \tfrac13 \bar s s \\
# &= \underbrace{\tfrac12 (\bar u u - \bar d d)}_\text{isovector} +
# \underbrace{\tfrac16 (\bar u u + \bar d d - 2 \bar s s)}_\text{isoscalar} .
# \end{aligned}
# $$
#
# The correlator is a covariance, and this is an analysis of variance. The difference and the sum of
# two exchangeable variables are uncorrelated, so $G$ is an isovector part plus an isoscalar one.
#
# Each quark's connected term counts with its coefficient squared. The isovector current gives
# $\frac14 + \frac14$ of one. It gives nothing else, since a disconnected loop is the same for up
# and down, and cancels in their difference. The whole current gives $\frac49 + \frac19$, which is
# $\frac{10}{9}$ as much. So
#
# $$
# \begin{aligned}
# \text{light connected} &= \tfrac{10}{9}\, \text{isovector} , \\
# \text{strange, disc.} &= \text{isoscalar} - \tfrac19\, \text{isovector} .
# \end{aligned}
# $$ (eq-isospin-parts)
#
# ### G-parity
#
# It remains to say which final states are isovector. Swap every particle for its antiparticle, and
# then make the half turn of isospin that swaps $u$ with $d$. A state that comes back as itself, but
# for a sign, has that sign as its *G-parity*, and the strong force conserves it. A pion's is $-1$,
# so that of $n$ pions is $(-1)^n$. The isovector current's is $+1$, and the isoscalar's $-1$.
#
# So **an even number of pions is isovector, and an odd number isoscalar.** That is why the $\rho$
# decays to two pions and the $\omega$ to three. It sorts most of $R$. A state with kaons can be
# either, so we give it an isovector share, whose error is one more nuisance parameter of the sum.
#
# In the library, any observable takes a part after a slash:

# %%
WINDOWS = ["a_mu_sd", "a_mu_w", "a_mu_ld", "a_mu"]
PARTS = ["/light_connected", "/strange_disconnected", "/heavy", ""]
total = chapter.sum([name + part for part in PARTS for name in WINDOWS])

# %%
TITLES = ["Light connected", "Strange, disconnected", "Charm, bottom", "All"]
table(
    ["Part", "Short", "Intermediate", "Long", "Whole"],
    [
        [title, *(cell(total, name + part) for name in WINDOWS)]
        for title, part in zip(TITLES, PARTS, strict=True)
    ],
    name="tab-lattice-quantities",
    caption=f"The lattice's windows and parts from $R$, as {A_MU}.",
)

rules = []
for name, rule in data_table("channels")["isospin"].items():
    present = [part for part in total.parts if part.name in rule["channels"]]
    share = f"{rule.get('isovector', 0):g}"
    if "error" in rule:
        share += f" ± {rule['error']:g}"
    if "above" in rule:
        share += f", above {rule['above']:g} GeV"
    if not rule.get("is_heavy"):
        size = total.share(present)["a_mu"].mean / 1e-10
        rules.append([name[0].upper() + name[1:], f"{size:.1f}", share, plain(rule["basis"])])
folded_table(
    "Each kind of final state, and its isovector share",
    ["Final states", A_MU, "Share", "Basis"],
    rules,
)

LIGHT_WINDOW, STRANGE = "a_mu_w/light_connected", "a_mu/strange_disconnected"
in_two, in_three = data_table("channels")["isospin_breaking"].values()
mixing = 10 / 9 * in_two["a_mu_w"]
photons = total.share(["pi0gamma", "etagamma"])["a_mu"].mean / 1e-10
say(rf"""
The uncertain shares give the light connected intermediate window an error of
{total.budget(LIGHT_WINDOW)["isospin"] / 1e-10:.1f}. What one part gains the other loses, so the
whole has no such error.

**Isospin is not exact, and we do not correct for that.** The lattice's parts belong to a world with
equal up and down masses and no photons, and ours to the real one. There the $\rho$ and $\omega$
*mix*, so that an $\omega$ sometimes gives two pions. As recalled, mixing
adds {in_two["a_mu"]:g} to {A_MU} in two pions and takes {-in_three["a_mu"]:g} from
three. In the light connected window it is {signed(mixing)}, so taking it out would widen the gap
below. Final states with a photon, which hold {photons:.1f} in $\pi^0\gamma$ and $\eta\gamma$, would
not be there at all. And the charged pion would be lighter, which matters most in the long window.
""")

# %% [markdown]
# ### A check against others
#
# Others have divided $R$ in this way, before CMD-3 published its two pions. So we leave that
# experiment out to compare.

# %% tags=["remove-input"]
earlier = total
if "cmd3" in total.channels["pipi"].details["data"] and not total.is_stored:
    earlier = chapter.sum([LIGHT_WINDOW, STRANGE], "cmd3")
has_cmd3 = "cmd3" in earlier.channels["pipi"].details["data"]

checks = {"Light connected, intermediate": LIGHT_WINDOW, "Strange, disconnected, whole": STRANGE}
table(
    ["Part", "Ours", "Theirs", r"Gap ($\sigma$)"],
    [
        [title, cell(earlier, name), cited(found), signed(sigmas_above(found, earlier, name))]
        for title, name in checks.items()
        for found in published(name).values()
    ],
    name="tab-parts-check",
    caption=f"""Two parts as {A_MU}, {"with" if has_cmd3 else "without"} CMD-3, beside other
    divisions of $R$. The last two rows use different compilations. All share most of their data
    with us, so the errors overstate what may differ.""",
)
if has_cmd3:
    say("The tables are out of reach, so this build cannot leave CMD-3 out.")
else:
    strange_mixing = in_three["a_mu"] - in_two["a_mu"] / 9
    say(f"""
    They take isospin breaking out. Mixing alone would bring our two numbers to
    {earlier[LIGHT_WINDOW].mean / 1e-10 - mixing:.1f} and
    {earlier[STRANGE].mean / 1e-10 - strange_mixing:.1f}.
    """)

# %% [markdown]
# ### For your own analysis
#
# `total.correlator(times, "light_connected")` gives $G(t)$ at an array of times, with its
# covariance. Many lattice analyses use `gvar` and `g2tools` {cite}`g2tools`, and these lines hand
# them our curve. It leaves out the narrow states, which matter at short times.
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
# Now we can compare like with like. A gap is the lattice's value less ours, and its $\sigma$ is the
# two errors in quadrature. We take each published result by itself, since their correlations are
# unknown to us. A dagger (†) marks a value that we have at second hand.

# %%
LABELS = {
    "a_mu_sd": "Short window",
    "a_mu_w": "Intermediate",
    LIGHT_WINDOW: "Intermediate, light",
    "a_mu_ld/light_connected": "Long, light",
    "a_mu": r"Whole $a_\mu$",
    "a_mu/light_connected": "Whole, light",
    "delta_alpha": r"$\Delta\alpha(M_Z^2)$",
}
every = {name: list(published(f"lattice {name}").values()) for name in LABELS}
every["a_mu"] = [published("lattice a_mu")["Consensus 2025"]]
for q2, found in published("lattice space-like delta_alpha").items():
    every[f"delta_alpha:-{q2}"] = [found]
    LABELS[f"delta_alpha:-{q2}"] = rf"$\Delta\alpha(-{q2})$"
lattice = {name: results[0] for name, results in every.items()}

total = total.integrate(lattice)
table(
    ["Quantity", "From $R$", "Lattice", "Gap (%)", r"Gap ($\sigma$)"],
    [
        [
            LABELS[name],
            cell(total, name),
            cited(found),
            signed(100 * (found.value * unit_of(name) / total[name].mean - 1)),
            signed(sigmas_above(found, total, name)),
        ]
        for name, results in every.items()
        for found in results
    ],
    name="tab-lattice",
    caption=r"""All experiments against the lattice, in units of $10^{-10}$ for $a_\mu$ and
    $10^{-4}$ for the hadronic $\Delta\alpha$, whose $q^2$ is in GeV². “Light” is the light
    connected part.""",
)

each = total.with_each_two_pion_experiment()
each = dict(sorted(each.items(), key=lambda item: item[1]["a_mu"].mean))
results = {"All experiments": total} | each
places = np.arange(len(results))
figure, axes = plt.subplots(4, 2, sharey=True, sharex=True, figsize=(plots.WIDTH, 9))
for ax, name in zip(axes.flat, lattice, strict=False):
    value, error = np.multiply(lattice[name][:2], unit_of(name))
    mean, sd = np.transpose([result[name][:2] for result in results.values()])
    gap, bar = 100 * (mean / value - 1), 100 * sd / value
    ax.axvspan(-100 * error / value, 100 * error / value, color=plots.GREY, alpha=0.3, lw=0)
    ax.errorbar(gap[:1], places[:1], xerr=bar[:1], fmt="s", color=plots.RED, markersize=3.5)
    ax.errorbar(gap[1:], places[1:], xerr=bar[1:], fmt="o", color=plots.BLUE, markersize=3.5)
    ax.set_title(LABELS[name])
axes[0, 0].set_yticks(places, [plots.plain(name.replace(" at ", " ")) for name in results], size=10)
axes[0, 0].set(ylim=(len(results) - 0.4, -0.6), xticks=[-4, -2, 0, 2])
figure.supxlabel("$R$ less the lattice (%)", size=11.5)
show(
    figure,
    name="fig-lattice",
    caption="""The same, with two pions from each experiment in turn, over its own range and with
    its stated errors. The band is the lattice's error; for the long window it is that of the first
    result in the table.""",
    alt="Eight panels of points with error bars, nearly all to the left of a band at zero.",
)

whole_gap, light_gap = (
    lattice[name].value - total[name].mean / 1e-10 for name in ("a_mu_w", LIGHT_WINDOW)
)
say(f"""
In the intermediate window the lattice is higher by {whole_gap:.1f} units. The light connected part
holds {light_gap:.1f} of them, or {light_gap + mixing:.1f} with mixing taken out. That points to the
isovector channels, and above all to two pions.
""")
if each:
    gaps = {who: sigmas_above(lattice["a_mu_w"], own, "a_mu_w") for who, own in each.items()}
    best, worst = min(gaps, key=gaps.get), max(gaps, key=gaps.get)
    at_one = sigmas_above(lattice["delta_alpha:-1"], each[best], "delta_alpha:-1")
    say(rf"""
    Which experiment we believe matters ({{numref}}`fig-lattice`). The window's gap is
    {gaps[worst]:.1f}$\sigma$ with {plain(worst)}'s two pions, and {gaps[best]:.1f}$\sigma$ with
    {plain(best)}'s. With {plain(best)}, the gap in $\Delta\alpha$ at $q^2 = -1$ GeV² is
    {at_one:.1f}$\sigma$.
    """)

# %% [markdown]
# (sec-who-is-wrong)=
# ## Who must be wrong
#
# Suppose that we believe the lattice's intermediate window, $y \pm \sigma$, and take it as one more
# measurement of $R$. What then happens to $a_\mu$?
#
# Our integrals $I$ are jointly normal, with means $\bar I$ and covariance $C$. The window is one of
# them, $I_j$, and $y$ is $I_j$ plus independent noise. So $y$ has the variance $C_{jj} + \sigma^2$,
# and its covariance with $I_i$ is $C_{ij}$. To *condition* on $y$ is then a linear regression, with
# slopes $k$:
#
# $$
# \begin{aligned}
# k_i &= C_{ij} / (C_{jj} + \sigma^2), \\
# \bar I_i' &= \bar I_i + k_i\, (y - \bar I_j), \\
# C_{il}' &= C_{il} - k_i\, C_{jl} .
# \end{aligned}
# $$ (eq-conditioning)
#
# For the window itself this is the usual weighted mean of two measurements. Every other integral is
# dragged along, as far as it is correlated with the window. It is also one step of a Kalman filter.

# %%
WATCHED = ["a_mu", "a_mu_w", "a_mu_sd", "delta_alpha", "delta_alpha:-1"]
before = total.integrate(WATCHED)
C, j = before.covariance, WATCHED.index("a_mu_w")
y, sigma = np.multiply(lattice["a_mu_w"][:2], 1e-10)

k = C[:, j] / (C[j, j] + sigma**2)
new_mean = before.mean + k * (y - before.mean[j])
new_C = C - np.outer(k, C[j])

# %% [markdown]
# The library's call is `given`. This is our **first scenario**.

# %%
first = before.given("a_mu_w", y, sigma)

# %%
new_sd = np.sqrt(np.diag(new_C))
mismatch = np.abs(np.array([new_mean - first.mean, new_sd - first.sd]) / first.sd).max()
assert mismatch < 1e-6
say(rf"""
By hand, {A_MU} goes from {cell(before, "a_mu")} to {rounded(new_mean[0], new_sd[0], 1e-10)}. The
library's means and errors differ from ours by {mismatch:.0e} of an error at most.
""")

# %% [markdown]
# The same regression says who is to blame. Each independent error of the sum is a nuisance
# parameter, with a standard normal pull $z_n$. If a unit pull moves the window by $a_n$, that is
# also their covariance, so {eq}`eq-conditioning` gives
#
# $$
# \bar z_n = \frac{a_n\, (y - \bar I_j)}{C_{jj} + \sigma^2} .
# $$
#
# This is the least surprising way to close the gap: each error yields in proportion to its effect.
#
# The **second scenario** believes the short window too. The denominator then becomes the 2 × 2
# covariance matrix of the two gaps. We do not know how the lattice's two errors are correlated, so
# we try 0 and 0.6.

# %%
both = ["a_mu_w", "a_mu_sd"]
values = [lattice[name].value * 1e-10 for name in both]
errors = [lattice[name].error * 1e-10 for name in both]


def given_both(correlation):
    return before.given(both, values, errors, correlation=correlation)


# %% [markdown]
# The **third scenario** leaves our errors aside. It supposes that one channel has a mistake that
# nobody allowed for, and is too low by one factor at all energies. We choose the factor that meets
# the lattice. Every other integral then gains the same fraction of what that channel gives to it.


# %%
def rescaled(name, value, error, where):
    """Scale R `where`, such as "/pipi", until `name` meets a result."""
    pieces = [watched + where for watched in WATCHED]
    joint = before.integrate([*WATCHED, *pieces])
    whole, piece = np.split(joint.mean, 2)
    size = joint[name.removesuffix(where) + where].mean
    fraction = (value - joint[name].mean) / size

    # Each total trades our error on `name` for the result's.
    slopes = np.eye(len(WATCHED), len(joint))
    slopes[:, joint.names.index(name)] -= piece / size
    ours = np.diag(slopes @ joint.covariance @ slopes.T)
    sd = np.sqrt(ours.clip(0) + (error * piece / size) ** 2)

    totals = np.c_[whole + fraction * piece, sd]
    return fraction, dict(zip(WATCHED, totals, strict=True))


rise, third = rescaled("a_mu_w", values[0], errors[0], "/pipi")

# %%
with quietly():  # The first scenario has given the same warning.
    second, correlated = given_both(0), given_both(0.6)
scenarios = {
    "$R$ as it is": before,
    "1. Given the intermediate window": first,
    "2. And the short one": second,
    "The same, correlated by 0.6": correlated,
    "3. Two pions alone": third,
}
SHOWN = ["a_mu", "a_mu_sd", "delta_alpha", "delta_alpha:-1"]
rows = [[title, *(cell(result, name) for name in SHOWN)] for title, result in scenarios.items()]
rows.append(["The lattice", *(cited(lattice[name]) for name in SHOWN)])
table(
    ["Scenario", A_MU, "Short window", AT_Z, r"$10^4 \Delta\alpha(-1)$"],
    rows,
    name="tab-scenarios",
    caption="Three ways to meet the lattice's intermediate window, and what each does elsewhere.",
)

energy = np.geomspace(0.32, 3.6, 700)
_, mean, sd = before.curve(energy)
rises = {
    "1. Intermediate": 100 * (first.curve(energy)[1] / mean - 1),
    "2. And short": 100 * (second.curve(energy)[1] / mean - 1),
    "3. Two pions": 100 * rise * before.curve(energy, "pipi")[1] / mean,
}
figure, ax = plt.subplots(figsize=(plots.WIDTH, 3.8))
ax.fill_between(energy, 0, 100 * sd / mean, color=plots.GREY, alpha=0.3, lw=0, label="Error of $R$")
for (label, curve), line in zip(rises.items(), ("-", "--", ":"), strict=True):
    ax.plot(energy, curve, line, label=label)
ax.set(xscale="log", xlim=energy[[0, -1]], xlabel=plots.ENERGY_LABEL, ylabel="Rise in $R$ (%)")
ax.set_xticks([0.4, 0.6, 1, 1.5, 2, 3], ["0.4", "0.6", "1", "1.5", "2", "3"])
ax.minorticks_off()
figure.legend(loc="outside upper center", ncols=2)
show(
    figure,
    name="fig-rise",
    caption="""How far $R$ must rise in each scenario, beside its error. The first two lean on the
    channels above 1 GeV, where the errors leave most room.""",
    alt="Two curves that are highest between 1 and 2 GeV, and one that is flat below 1 GeV.",
)

moved = [result.conditioning()["moved"] for result in (first, second)]
leading = list(moved[0])[:7]
table(
    ["Whose errors", "1. Pull", f"Adds to {A_MU}", "2. Pull", f"Adds to {A_MU}"],
    [
        [
            plain(owner[0].upper() + owner[1:]),
            f"{moved[0][owner]['pull']:.1f}",
            signed(moved[0][owner]["shift"]["a_mu"] / 1e-10),
            f"{moved[1][owner]['pull']:.1f}",
            signed(moved[1][owner]["shift"]["a_mu"] / 1e-10),
        ]
        for owner in leading
    ],
    name="tab-who",
    caption=r"""Who must be wrong, in the first two scenarios. An experiment has many nuisance
    parameters, in many channels, and we give their pulls in quadrature, in $\sigma$. “All
    experiments” is the doubt about which of them to trust.""",
)


def two_pion_share(after):
    """The percentage of the intermediate window's rise that two pions supply."""
    pions = after.share("pipi")["a_mu_w"].mean - before.share("pipi")["a_mu_w"].mean
    return 100 * pions / (after["a_mu_w"].mean - before["a_mu_w"].mean)


def beyond_lattice(result, name):
    return signed(-sigmas_above(lattice[name], result, name))


one, two, _ = rises.values()
at_z = [result["delta_alpha"][0] - before["delta_alpha"].mean for result in (first, second, third)]
at_z = np.divide(at_z, before["delta_alpha"].sd)
left_at_one = [
    sigmas_above(lattice["delta_alpha:-1"], result, "delta_alpha:-1")
    for result in (first, second, third)
]
calibration = stored_record("calibration")
covered = calibration["channels"]["given a simulated window"]["coverage_68"]
say(rf"""
**The first scenario is no small change.** It raises $R$ by {np.interp(0.75, energy, one):.1f} % on
the $\rho$, but by {one.max():.0f} % at {energy[one.argmax()]:.1f} GeV, where $R$ is less well known
({{numref}}`fig-rise`). Two pions supply only {two_pion_share(first):.0f} % of the window's rise.
The short window feels those higher energies, and ends {beyond_lattice(first, "a_mu_sd")}$\sigma$
from the lattice's own. {plain(leading[0])} has the largest pull,
{moved[0][leading[0]]["pull"]:.1f}$\sigma$. That is no evidence of a fault there: it only has the
errors that move the window most.

**The second holds the short window down.** The largest rise is then {two.max():.0f} %, and two
pions supply {two_pion_share(second):.0f} %. The two results have
$\chi^2 = {second.conditioning()["chi2"]:.0f}$ against $R$, for two degrees of freedom. A
correlation of 0.6 between them moves {A_MU} by
{signed((correlated["a_mu"].mean - second["a_mu"].mean) / 1e-10)}.

**The third needs two pions to be {100 * rise:.1f} % higher**, where their error is
{100 * np.divide(*before.share("pipi")["a_mu_w"][::-1]):.1f} %. It was not told of the short window,
and leaves it {beyond_lattice(third, "a_mu_sd")}$\sigma$ from the lattice's. A study that also
respects analyticity needs about 4 % {{cite}}`colangelo2021`, and another finds that a rise on the
$\rho$ like CMD-3's closes the light connected gaps {{cite}}`benton2025`.

Each scenario has a price. Precision tests of the weak force take $\Delta\alpha$ at the $Z$ as an
input, and it rises by {at_z[0]:.1f}$\sigma$, {at_z[1]:.1f}$\sigma$ and {at_z[2]:.1f}$\sigma$. At
$q^2 = -1$ GeV², which none of them used, the lattice is still at least
{min(left_at_one):.1f}$\sigma$ higher.

The first two scenarios lean hard on the normal distribution. They close a gap of
{sigmas_above(lattice["a_mu_w"], before, "a_mu_w"):.1f}$\sigma$, and nobody knows that systematic
errors are normal so far out. Normal errors spread the blame thinly; with heavy tails, one would
take most of it. And the conditioned errors are small only if our correlations are right. Where they
are, the method works:
in {calibration["trials"]["channels"]} **stored** trials on simulated channels, given a simulated
window, the error of $a_\mu$ holds the truth {100 * covered:.0f} % of the time.
""")

# %% [markdown]
# (sec-what-ifs)=
# ## Two results that we have only as integrals
#
# Belle II has measured three pions, and BaBar has measured two pions again. We have neither table,
# so they are not in our sum, and BaBar's integral is **second hand**. But the same two tools say
# what they would do. We can *weigh* each against the other experiments, by conditioning on it. Or
# we can take it *at its word*, and scale its channel to meet it.

# %%
WHERE = {"Belle II": "@0.62:1.8/pipipi0", "BaBar 2026": "@0.3:1.4/pipi"}
weighed, trusted = {}, {}
for who, where in WHERE.items():
    name = "a_mu" + where
    value, error = np.multiply(published(name)[who][:2], 1e-10)
    weighed[who] = before.given(name, value, error)
    _, trusted[who] = rescaled(name, value, error, where)

# %%
rows, sentences = [], []
for who, where in WHERE.items():
    name = "a_mu" + where
    (result,) = weighed[who].conditioning()["results"]
    ours = rounded(result["before"]["mean"], result["before"]["sd"], 1e-10)
    low, high = where[1:].partition("/")[0].split(":")
    sentences.append(
        f"From {low} to {high} GeV, {who} has {cited(published(name)[who])} where we have {ours}, "
        rf"a gap of {result['tension']:.1f}$\sigma$."
    )
    for how, after in (("weighed", weighed[who]), ("at its word", trusted[who])):
        gap = sigmas_above(lattice["a_mu_w"], after, "a_mu_w")
        cells = [cell(after, name) for name in ("a_mu", "delta_alpha", "a_mu_w")]
        rows.append([f"{who}, {how}", *cells, signed(gap)])
table(
    ["What if", A_MU, AT_Z, "Intermediate window", r"Its gap ($\sigma$)"],
    rows,
    name="tab-what-if",
    caption="The sum with each of the two integrals, and what is left of the gap to the lattice.",
)
say(f"""
{" ".join(sentences)} Weighing takes each as independent of our sum. BaBar's is surely not, since
its earlier measurement is in the sum, so that row overstates what is learned.
""")

# %% [markdown]
# ## A third witness: perturbative QCD
#
# Can theory judge between $R$ and the lattice? The series {eq}`eq-qcd-series` knows nothing of
# resonances, so at low energy it fails for $R$ itself. But it can still hold for a smooth average
# of $R$. The slope of $\Delta\alpha$ at space-like $q^2 = -Q^2$ is such an average, and the series
# should serve from about $Q = 2$ GeV. That slope is called the *Adler function*:
#
# $$
# D(Q^2) = \frac{3\pi}{\alpha} \frac{\mathrm{d} \Delta\alpha(-Q^2)}{\mathrm{d} \ln Q^2}
# = Q^2 \int \frac{R(s)\, \mathrm{d}s}{(s + Q^2)^2} .
# $$
#
# The weight is a density in $s$, of unit area and with its median at $Q^2$. We give it to the sum
# as an observable of our own.

# %%
Q = np.array([1.5, 1.75, 2, 2.5, 3, 4, 6])  # GeV


def adler(q):
    def weight(energy):
        return 2 * energy * q**2 / (energy**2 + q**2) ** 2

    return rratio.Observable(f"D({q})", weight)


whole = [adler(q) for q in Q]
from_r = total.integrate(whole + [each.of("heavy") for each in whole])

# %% [markdown]
# On QCD's side, a massless quark of charge $e_q$ gives $3e_q^2 (1 + a + \dots)$, with
# $a = \alpha_s(Q) / \pi$. This is {eq}`eq-qcd-series` but for its last two coefficients
# {cite}`baikov2008`, which the averaging changes. Up, down and strange together have
# $3 \sum e_q^2 = 2$.
#
# Charm and bottom are too heavy to count as massless. For each we average the $R$ of a free pair of
# velocity $\beta$, which is $\beta (3 - \beta^2) / 2$, and add the effect of one gluon, much as
# {eq}`eq-fsr` adds that of one photon. That formula and the coefficients are recalled. `rundec`
# {cite}`rundec` gives the coupling and the masses at each scale.

# %% tags=["qcd"]
SERIES = {4: [27.39, 2.759, 1.525, 1, 1], 5: [9.21, -0.681, 1.409, 1, 1]}
qcd = CRunDec()


def coupling(scale, at_z):
    """alpha_s / pi at a scale in GeV, and the number of flavours."""
    flavours = 5 if scale > M_BOTTOM else 4
    at_b = qcd.AlphasExact(at_z, M_Z, M_BOTTOM, 5, 4)
    alpha_s = qcd.AlphasExact(at_b, M_BOTTOM, scale, flavours, 4)
    return alpha_s / np.pi, flavours


def light_adler(q, at_z):
    a, flavours = coupling(q, at_z)
    return 2 * np.polyval(SERIES[flavours], a)


def pair(q, mass):
    """A pair's D with no gluon, and the coefficient of a."""
    top = q**2 / (q**2 + 4 * mass**2)
    x = top * (np.arange(400) + 0.5) / 400  # x = Q^2 / (s + Q^2)
    beta = np.sqrt(1 - 4 * mass**2 / q**2 * x / (1 - x))
    r = beta * (3 - beta**2) / 2
    gluon = 2 * np.pi**2 / (3 * beta)
    gluon -= (3 + beta) * (np.pi**2 / 6 - 1 / 4)
    return top * r.mean(), top * (r * gluon).mean()


def heavy_adler(q, at_z, stretch=1):
    d = 0
    for size, own_mass in ((4 / 3, M_CHARM), (1 / 3, M_BOTTOM)):
        scale = stretch * np.hypot(q, own_mass)
        a, flavours = coupling(scale, at_z)
        ends = np.pi * coupling(own_mass, at_z)[0], np.pi * a
        mass = qcd.mMS2mMS(own_mass, *ends, flavours, 4)

        free, gluon = pair(q, mass)
        # A gluon also shifts the threshold from the running mass.
        slope = (pair(q, 1.001 * mass)[0] - free) / 0.001
        gluon += (4 / 3 + 2 * np.log(scale / mass)) * slope
        others = np.polyval(SERIES[flavours], a) - a
        d += size * (free * others + gluon * a)
    return d


# %%
alpha_s, alpha_s_error = ALPHA_S_AT_M_Z
less_heavy = np.c_[np.eye(Q.size), -np.eye(Q.size)]
light = less_heavy @ from_r.mean
light_sd = np.sqrt(np.diag(less_heavy @ from_r.covariance @ less_heavy.T))
predicted = np.array([light_adler(q, alpha_s) for q in Q])
stronger = np.array([light_adler(q, alpha_s + alpha_s_error) for q in Q])
last_term = np.array([2 * SERIES[n][0] * a**4 for a, n in (coupling(q, alpha_s) for q in Q)])
predicted_sd = np.hypot(stronger - predicted, last_term)

with quietly():
    raised = from_r.given(both, values, errors)
light_raised = less_heavy @ raised.mean

figure, ax = plt.subplots(figsize=(plots.WIDTH, 3.6))
band = predicted - predicted_sd, predicted + predicted_sd
ax.fill_between(Q, *band, color=plots.GREY, alpha=0.4, lw=0, label="Perturbative QCD")
ax.errorbar(Q, light, light_sd, fmt="o", color=plots.BLUE, markersize=4, label="From $R$")
ax.plot(Q, light_raised, "s", color=plots.RED, mfc="none", label="From $R$, second scenario")
ax.set(xlabel="$Q$ (GeV)", ylabel="$D$ of the light quarks")
ax.legend()
show(
    figure,
    name="fig-adler",
    caption=r"""The Adler function of the up, down and strange quarks. The band has the error of
    $\alpha_s$ and the series' last term. It lacks the strange quark's mass and the terms in
    $1/Q^4$, which grow to the left. The points are strongly correlated.""",
    alt="A band that falls with Q, flatter points from R that cross it, and higher ones.",
)
above = (light - predicted) / np.hypot(light_sd, predicted_sd)
at = list(Q).index(2)
say(rf"""
At $Q = 2$ GeV, $R$ gives {rounded(light[at], light_sd[at])} and QCD
{rounded(predicted[at], predicted_sd[at])} ({{numref}}`fig-adler`). So $R$ less QCD is
{signed(above[at])}$\sigma$ there, and {signed(above[-1])}$\sigma$ at {Q[-1]:g} GeV. The second of
these mostly tests the inclusive measurements below charm's threshold, since above it our light
quarks are QCD's own.

The second scenario would move the value at 2 GeV to {light_raised[at]:.3f}. So QCD at these $Q$
could test a rise of that size, though our band is too rough to decide. A fuller study, with the
terms that we lack, finds $R$ below both QCD and the lattice
{{cite}}`davier2023`.
""")

# %% [markdown]
# ### The Euclidean route to the Z
#
# If QCD gives the slope of $\Delta\alpha$, we can integrate it. Then $R$ or the lattice need only
# give a *start*, at some $Q_0$, and QCD the *climb* from there to the $Z$:
#
# $$
# \Delta\alpha(M_Z^2) = \Delta\alpha(-Q_0^2)
# + \frac{\alpha}{3\pi} \int_{Q_0^2}^{M_Z^2} D\, \mathrm{d} \ln Q^2 + \delta .
# $$
#
# The small step $\delta$, from $-M_Z^2$ to $M_Z^2$, comes from energies where our sum is QCD
# anyway. This route hardly uses the measurements of charm, which give much of the direct route's
# error.

# %%
Q0_SQUARED = 5  # GeV^2
path = np.geomspace(np.sqrt(Q0_SQUARED), M_Z, 21)


def climb(adler_function, *arguments):
    """What a part of D adds to Delta alpha, from Q0 to the Z."""
    d = [adler_function(q, *arguments) for q in path]
    return ALPHA / (3 * np.pi) * simpson(d, x=np.log(path**2))


by_qcd = climb(light_adler, alpha_s) + climb(heavy_adler, alpha_s)

# %%
larger = alpha_s + alpha_s_error
from_alpha_s = climb(light_adler, larger) + climb(heavy_adler, larger) - by_qcd
by_scale = [climb(heavy_adler, alpha_s, stretch) for stretch in (1, 0.5, 2)]
from_scale = np.abs(np.subtract(by_scale[1:], by_scale[0])).max()
by_qcd_sd = np.hypot(from_alpha_s, from_scale)

START = f"delta_alpha:-{Q0_SQUARED}"
route = total.integrate([START, rratio.delta_alpha_at(-(M_Z**2)), "delta_alpha"])
delta = route.mean[2] - route.mean[1]
less_start = np.array([-1, 1, 0])
by_r = less_start @ route.mean, np.sqrt(less_start @ route.covariance @ less_start)


def by_route(start):
    return rounded(start[0] + by_qcd + delta, np.hypot(start[1], by_qcd_sd), 1e-4)


routes = published("Euclidean route")
qcd_cell = rounded(by_qcd, by_qcd_sd, 1e-4)
lattice_start = np.multiply(lattice[START][:2], 1e-4)
table(
    ["Route", "Start", "Climb", AT_Z],
    [
        ["$R$ throughout", cell(route, START), rounded(*by_r, 1e-4), cell(route, "delta_alpha")],
        ["$R$, then QCD", cell(route, START), qcd_cell, by_route(route[START])],
        ["Lattice, then QCD", cited(lattice[START]), qcd_cell, by_route(lattice_start)],
        ["The same, as published", "", "", cited(routes["Erler and Ferro-Hernández"])],
        ["From a later lattice result", "", "", cited(lattice["delta_alpha"])],
    ],
    name="tab-euclidean",
    caption=rf"""Routes to the $Z$ from $Q_0^2 = {Q0_SQUARED}$ GeV², in units of $10^{{-4}}$.
    The step $\delta$ is {delta / 1e-4:.2f}.""",
)
say(rf"""
The climbs by $R$ and by QCD differ by
{abs(by_qcd - by_r[0]) / np.hypot(by_qcd_sd, by_r[1]):.1f}$\sigma$,
and the two starts by {sigmas_above(lattice[START], route, START):.1f}$\sigma$. Our climb's error
has {from_alpha_s / 1e-4:.1f} from $\alpha_s$, and {from_scale / 1e-4:.1f} from halving or doubling
the scale at which we evaluate the heavy quarks' series. The whole series would not depend on that
scale, so this is a rough guide to the missing terms, and a floor. The package `adlerpy`
{{cite}}`adlerpy` keeps more of them. Run apart from this build, with the same
inputs, it gave a climb of {routes["adlerpy's climb"].value:.1f}.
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
spread = np.zeros(cuts.size)
if len(by_experiment) > 1:
    spread = np.ptp([own.mean for own in by_experiment.values()], axis=0)
    shares["The experiments' spread"] = spread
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
    ["Cut (fm)", "Tail", "Share (%)", "Spread"],
    [
        [
            f"{cuts[n]:.1f}",
            rounded(tails.mean[n], tails.sd[n], 1e-10),
            f"{100 * tails.mean[n] / tails.mean[0]:.1f}",
            f"{spread[n] / 1e-10:.1f}",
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
replaces the joint fit only over its own range, so at late cuts the true spread may be larger.
""")

# %% [markdown]
# ## What this shows
#
# Most of the gap lies in the light connected part. Left to our errors, it is closed by large rises
# above 1 GeV, which the lattice's own short window resists. A rise of two pions alone fits both
# windows, but it is several times their error, and nearer to how far the experiments differ among
# themselves. Every way raises the coupling at the $Z$.
#
# Nothing here can say which experiment is right, or that the lattice is. That needs the lattice's
# covariances, the isospin-breaking terms as functions of energy, and new measurements. One other
# source of two pions exists already: [the tau's decays](tau). To try your own results, in natural
# units:
#
# ```bash
# rratio total stored --given a_mu_w 236.58e-10 0.43e-10 \
#   --given a_mu_sd 69.10e-10 0.26e-10 --given-correlation 0.6
# ```
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Closing the window with two pions alone.** Without `rescaled`, find the fraction by which two
# pions must rise to meet the lattice's intermediate window, and the $a_\mu$ that follows. Then
# allow the rise only between 0.6 and 0.9 GeV. Which way costs more at the $Z$?

# %% [markdown] tags=["solution"]
# The fraction is the gap over what those pions give to the window. Each integral then gains that
# fraction of what they give to it. The window hardly sees the lowest energies, and $a_\mu$ does, so
# a rise of all the pions adds more to $a_\mu$. At the $Z$ the two cost nearly the same.

# %% tags=["solution"]
rows = []
for title, where in (("All", "/pipi"), ("0.6–0.9 GeV", "@0.6:0.9/pipi")):
    pions = before.integrate([name + where for name in WATCHED]).mean
    fraction = (y - before.mean[j]) / pions[j]
    after = before.mean + fraction * pions
    found = 100 * fraction, after[0] / 1e-10, after[3] / 1e-4
    rows.append([title, *(f"{value:.1f}" for value in found)])
header = ["Two pions", "Rise (%)", A_MU, AT_Z]
table(header, rows, caption="Two ways to close the window.")

# %% [markdown] tags=["exercise"]
# **Two results at once.** Write {eq}`eq-conditioning` for both windows, with matrices, and check it
# against `second`.

# %% [markdown] tags=["solution"]
# The gaps' covariance is $S$: our block of $C$, plus the lattice's variances. The slopes are two
# columns of $C$ times $S^{-1}$.

# %% tags=["solution"]
two = [WATCHED.index(name) for name in both]
S = C[np.ix_(two, two)] + np.diag(np.square(errors))
gaps = values - before.mean[two]
after = before.mean + C[:, two] @ np.linalg.solve(S, gaps)
say(f"""
{A_MU} becomes {after[0] / 1e-10:.2f}, and the library has
{second.mean[0] / 1e-10:.2f}.
""")

# %% [markdown] tags=["exercise"]
# **Three quarters from the charges.** At high energy only the connected terms are left, and the
# three light quarks are alike. What share of their $R$ is isovector? What share of all our $a_\mu$
# is, and why is that larger?

# %% [markdown] tags=["solution"]
# The squared coefficients add up to $\frac12$ for the isovector current, and to
# $\frac49 + \frac19 + \frac19 = \frac23$ for the whole, so the share is $\frac34$. In $a_\mu$ the
# weight favours the lightest states, and those are two pions.

# %% tags=["solution"]
isovector, in_all = total.integrate(["a_mu/isovector", "a_mu"]).mean
say(rf"It is {100 * isovector / in_all:.0f} % of $a_\mu$.")
