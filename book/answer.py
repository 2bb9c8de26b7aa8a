# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # The answer
#
# We began by asking how to draw $R$, and how sure one can be of the area under it.
# [The sum of channels](channels) has drawn it from the experiments' own measurements, at all
# energies. Here is the area, beside the other ways of finding it and the muon's measured anomaly.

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
from rratio.book.notebook import cited, plain, rounded, say, show, start, table
from rratio.errors import quietly
from rratio.physics.published import published

chapter = start(globals())

# %% [markdown]
# ## The totals
#
# Every quantity below is an area under the same curve, with a different weight. So one sum gives
# them all, with their joint covariance.

# %%
orders = ["a_mu", "a_mu_nlo", "a_mu_nnlo"]
windows = ["a_mu_sd", "a_mu_w", "a_mu_ld"]
others = ["delta_alpha", "delta_alpha:-1", "a_e", "a_tau"]
total = chapter.sum(orders + windows + others)

# %%
ours = {"All experiments" if not (without or add_file) else "This run": total}
if not total.is_stored and "cmd3" in total.channels["pipi"].details["data"]:
    ours["Without CMD-3"] = chapter.sum(total.names, "cmd3")
WHOSE = dict.fromkeys(windows, "From R") | {"a_mu": "Consensus 2020", "delta_alpha": "DHMZ 2019"}
WHOSE |= {"a_mu_nlo": "Consensus 2020", "a_mu_nnlo": "Kurz et al."}
from_r = {name: published(name)[who] for name, who in WHOSE.items()}
lattice = {name: published(f"lattice {name}")["Consensus 2025"] for name in ("a_mu", "a_mu_w")}


def in_units(result, name):
    return np.array(result[name][:2]) / result.observables[result.names.index(name)].unit


each = total.with_each_two_pion_experiment()
alone = {name: np.array([own.mean[0], own.sd[0]]) / 1e-10 for name, own in each.items()}
lowest, highest = (pick(alone, key=lambda name: alone[name][0]) for pick in (min, max))
say(rf"""
$$
10^{{10}}\, a_\mu = {rounded(*in_units(total, "a_mu"))}
$$

$$
10^4\, \Delta\alpha_\text{{had}} = {rounded(*in_units(total, "delta_alpha"))}
$$

That is an average over experiments that conflict. With two pions from one of them at a time,
$10^{{10}} a_\mu$ runs from {alone[lowest][0]:.0f} ({plain(lowest)}) to {alone[highest][0]:.0f}
({plain(highest)}). [Other reasonable rules](tab-rules) move it far less.
""")
if without or add_file:
    say("\n".join(f"- {plain(note)}" for note in total.notes[:-1]))
table(
    ["Quantity", *ours, "Published"],
    [
        [
            f"$10^{{{-np.log10(o.unit):.0f}}} {o.label}$",
            *(rounded(*in_units(result, o.name)) for result in ours.values()),
            cited(from_r[o.name]) if o.name in from_r else "–",
        ]
        for o in total.observables
    ],
    name="tab-totals",
    caption="""Totals over all energies. The published ones are also from $R$, and are older than
    CMD-3's two-pion measurement. A dagger (†) is second hand.""",
)

# %% [markdown]
# The leading order and the [higher orders](sec-higher-orders) come from the same curve, so their
# errors are almost one error. The next order is negative, and cancels a little of it.

# %%
together = total.mean[:3].sum()
error = np.sqrt(total.covariance[:3, :3].sum())

# %%
say(rf"""
The correlations of the next two orders with the leading one are ${total.correlation[0, 1]:+.2f}$
and ${total.correlation[0, 2]:+.2f}$, and the three add up to
$({rounded(together, error, 1e-10)}) \times 10^{{-10}}$.
""")
if "Without CMD-3" in ours and "All experiments" in ours:
    value, sd = in_units(ours["Without CMD-3"], "a_mu")
    say(rf"""
    The fair test is the sum without CMD-3. Its $a_\mu$ differs from the published one by
    ${value - from_r["a_mu"].value:+.1f}$ units, and its error is {sd / from_r["a_mu"].error:.1f}
    times as large. Any agreement much closer than that error is luck. And it checks the method
    only, since both rest on largely the same experiments.
    """)

# %%
like = published("a_mu")["Bryzgalov and Zenin"]
value, sd = in_units(total, "a_mu")
say(rf"""
With CMD-3, the like-for-like comparison is Bryzgalov and Zenin's {cited(like)}, a sum that also
widens its error where experiments conflict. Ours differs from it by ${value - like.value:+.1f}$.
""")

# %% [markdown]
# ## Beside the lattice and the muon
#
# The Standard Model prediction of 2025 takes its hadronic part from the lattice, and agrees with
# the measured anomaly {cite}`wp25,fnal2025`. Turn that round: with every other term as it is there,
# the measurement tells us what $a_\mu$ must be if there is no new physics.

# %%
say(f"""
Two pions give {100 * total.share([total.channels["pipi"]]).mean[0] / total.mean[0]:.0f} % of our
total, and their experiments disagree. So we also give the total with each of them in turn. Over its
own range we use that experiment alone, with its stated errors; everywhere else we use the sum as it
stands.
""")
gap = published("experiment less prediction")["Consensus 2025"]
needed = lattice["a_mu"].value + gap.value, np.sqrt(gap.error**2 - lattice["a_mu"].error ** 2)
groups = {
    "This book": {label: in_units(result, "a_mu") for label, result in ours.items()},
    "Two pions from one": dict(sorted(alone.items(), key=lambda item: item[1][0])),
    "Published, from $R$": published("a_mu"),
    "Lattice": published("lattice a_mu"),
}
figure, ax = plt.subplots(figsize=(plots.WIDTH, 6.2))
ax.axvspan(needed[0] - needed[1], needed[0] + needed[1], color=plots.GREY, alpha=0.3, linewidth=0)
labels = []
for (title, values), marker in zip(groups.items(), plots.MARKERS, strict=False):
    means, errors = np.transpose([found[:2] for found in values.values()])
    places = len(labels) + np.arange(means.size)
    ax.errorbar(means, places, xerr=errors, fmt=marker, capsize=2.5, label=title)
    labels += map(plots.plain, values)
ax.set_yticks(range(len(labels)), labels)
ax.set(xlabel=r"$10^{10}\, a_\mu$", ylim=(len(labels) - 0.4, -0.6))
figure.legend(loc="outside upper center", ncols=2)
show(
    figure,
    name="fig-answer",
    caption=r"""The leading hadronic contribution. The band is the value that the measured anomaly
    needs. The published values are from {cite:t}`knt19,dhmz19,wp20,bryzgalov2024,bmw20,wp25`.""",
    alt="Values of a mu with error bars, most to the left of a band, and the lattice's near it.",
)


# %%
def short_of(target, found):
    return f"{(target[0] - found[0]) / np.hypot(target[1], found[1]):.1f}".replace("-", "−")


WINDOW = total.names.index("a_mu_w")
results = ours | each
table(
    ["Two pions from", r"$10^{10} a_\mu$", "Muon", "Lattice", "Window"],
    [
        [
            plain(label),
            rounded(*a_mu),
            short_of(needed, a_mu),
            short_of(lattice["a_mu"], a_mu),
            short_of(lattice["a_mu_w"], window),
        ]
        for label, result in results.items()
        for a_mu, window in [np.array([result.mean, result.sd]).T[[0, WINDOW]] / 1e-10]
    ],
    name="tab-tensions",
    caption=rf"""By how many $\sigma$ each total falls short: of what the muon needs,
    {rounded(*needed)}; of the lattice's total, {cited(lattice["a_mu"])}; and, in the intermediate
    window, of the lattice's {cited(lattice["a_mu_w"])}. A dagger (†) is second hand.""",
)
with quietly():
    given = total.given("a_mu_w", *np.multiply(lattice["a_mu_w"][:2], 1e-10))
a_mu, closed = in_units(total, "a_mu"), [in_units(given, n)[0] for n in ("a_mu", "delta_alpha")]
say(rf"""
Our total is {short_of(needed, a_mu)}$\sigma$ below what the muon needs. It would be
wrong to read that as new physics. The lattice and $R$ are two routes to one Standard Model number,
and they differ before any muon is measured: by
{short_of(lattice["a_mu_w"], in_units(total, "a_mu_w"))}$\sigma$ in the intermediate window.
Closing that gap within our errors would take $10^{{10}} a_\mu$ to {closed[0]:.0f}, and
$10^4 \Delta\alpha_\text{{had}}$ to {closed[1]:.0f}; [there are other ways](sec-who-is-wrong). If
one experiment is right and the rest share a mistake, no average will find it.
""")

# %% [markdown]
# (sec-lacks)=
# ## What we lack
#
# - **Covariance matrices.** BaBar, KLOE and BESIII unfold their spectra, which correlates
#   neighbouring bins. We have none of their matrices, and match only the published errors of their
#   integrals. KLOE's three measurements enter only as their combination.
# - **Newer data.** There is nothing from Belle II, and nothing published after 2023. Some older
#   scans are missing too, since we found no public table of them. Two newer results, which we have
#   only as integrals, enter [as what-ifs](sec-what-ifs).
# - **Checked facts.** Many small channels' systematic errors are
#   [recalled or unknown](tab-facts).
# - **A cause for the gap** between [the channels and the inclusive count](tab-inclusive).
# - **An error that every experiment shares**, which cannot show as disagreement.
# - **The top quark**, left out by convention, and **the tau's decays**, [set beside the sum](tau).
#
# ## So how sure can one be?
#
# The paper found that the way the curve is drawn barely matters. We agree: the noise in the points
# is a small part of [the budget](tab-sum-budget). What limits the area is that precise experiments
# disagree, and only measurements can mend that. When the next appears, this shows what it changes:
#
# ```bash
# rratio total experiments --add pipi new.csv --normalisation 0.5%
# ```
#
# ## Exercises

# %% [markdown] tags=["exercise"]
# **Two errors that are one.** The three orders of $a_\mu$ come from one curve. What error would
# their sum get if you took them as independent? Is that too large or too small?

# %% tags=["solution"]
independent = np.linalg.norm(total.sd[:3])
correct = np.sqrt(total.covariance[:3, :3].sum())
say(f"""
It would be {independent / 1e-10:.2f}, in place of {correct / 1e-10:.2f}.
That is too large: a higher curve raises the leading order, and makes
the negative next order more negative.
""")

# %% [markdown] tags=["exercise"]
# **How wrong would everyone have to be?** Suppose that every cross section were low by one factor,
# which no comparison of experiments could reveal. Find the factor that the muon needs, and the one
# that the lattice's intermediate window needs.

# %% tags=["solution"]
for_muon = needed[0] * 1e-10 / total["a_mu"].mean
for_window = lattice["a_mu_w"].value * 1e-10 / total["a_mu_w"].mean
say(f"""
They are {for_muon:.3f} and {for_window:.3f}. The best experiments
state errors of under 1 %, and use different methods, so a common
mistake of that size is hard to picture.
""")
