# ---
# jupyter:
#   kernelspec: {display_name: Python 3, language: python, name: python3}
# ---

# %% [markdown]
# # One smoothness or many
#
# To draw a curve through noisy points we must say how smooth it is. What if the answer differs
# from place to place? This chapter introduces the Gaussian process, breaks it on a toy problem, and
# mends it with a tree, as the first figure of Fowlie and Li does {cite}`fowlie2023`. You need
# Bayes' rule and the multivariate normal distribution. All data here are simulated.

# %% tags=["parameters"]
seed = 0  # Seed of the noise and of the fits
step_points = 60  # How many points to simulate
step_noise = 0.1  # Their error; the step is 2 high

# %%
import matplotlib.pyplot as plt
import numpy as np

import rratio
from rratio import plots
from rratio.book.notebook import say, show, start, table

chapter = start(globals())
rng = np.random.default_rng(seed)

# %% [markdown]
# ## A prior on curves
#
# A *Gaussian process* (GP) says that the values of a curve $f$ at any set of places are jointly
# normal {cite}`rasmussen2006`. It is fixed by their mean, here a constant $\mu$, and by the
# covariance of two values a distance $r$ apart. We use the Matérn-3/2 *kernel*,
#
# $$
# k(r) = \sigma^2 \left(1 + \frac{\sqrt3\, r}{\ell}\right) e^{-\sqrt3\, r / \ell}.
# $$ (eq-matern)
#
# The *scale* $\sigma$ says how far the curve strays from its mean, and the *length* $\ell$ how far
# one must go for it to change. These three numbers are the *hyperparameters*. To draw a curve from
# the prior, we draw one long normal vector.


# %%
def kernel(a, b, sigma, ell):
    z = np.sqrt(3) * np.abs(a[:, None] - b) / ell
    return sigma**2 * (1 + z) * np.exp(-z)


def prior_curves(x, ell):
    K = kernel(x, x, 1.0, ell)
    return rng.multivariate_normal(0 * x, K, size=3)


# %%
places = np.linspace(0, 1, 250)
figure, axes = plt.subplots(1, 2, sharey=True, figsize=(plots.WIDTH, 2.7))
for ax, ell in zip(axes, (0.04, 0.6), strict=True):
    ax.plot(places, prior_curves(places, ell).T, linewidth=1.2)
    ax.set(title=rf"$\ell = {ell}$", xlabel="$x$")
axes[0].set_ylabel("$f$")
show(
    figure,
    name="fig-step-prior",
    caption=r"""Curves drawn from the prior with $\mu = 0$ and $\sigma = 1$. Each is about equally
    rough all along its length: one GP has one smoothness.""",
    alt="Three jagged random curves on the left, and three gentle ones on the right.",
)

# %% [markdown]
# ## Learning from points
#
# We measure $y_i = f(x_i)$ plus normal noise of known error $\epsilon_i$. Let $K$ be the kernel
# matrix of the points (unrelated to $K(s)$), and $N$ the diagonal matrix of $\epsilon_i^2$. Then
# $y$ is normal too, with covariance $C = K + N$, and it is jointly normal with the value $f_*$ at a
# new place. Conditioning a normal vector on part of itself gives another normal:
#
# $$
# \begin{aligned}
# \operatorname{E} f_* &= \mu + k_*^\top C^{-1} (y - \mu), \\
# \operatorname{Var} f_* &= \sigma^2 - k_*^\top C^{-1} k_*,
# \end{aligned}
# $$ (eq-gp-posterior)
#
# where $k_*$ is the kernel between the new place and the points. That leaves the hyperparameters.
# The density of $y$ itself says how well they suit the data:
#
# $$
# \begin{aligned}
# -2 \log p(y \mid \mu, \sigma, \ell) = {} & (y - \mu)^\top C^{-1} (y - \mu) \\
# & + \log \det 2\pi C.
# \end{aligned}
# $$ (eq-gp-likelihood)
#
# The first term punishes a curve too stiff to reach the points. The second punishes one so loose
# that it could have reached anything. We do not pick the best hyperparameters: we average over
# them, with this likelihood as their weight.
#
# ## A step
#
# Now take a curve that is perfectly flat, except at two places where it jumps.

# %%
JUMPS = np.array([1 / 3, 2 / 3])


def truth(x):
    return 1.0 + 2.0 * ((x > JUMPS[0]) & (x < JUMPS[1]))


x = np.linspace(0, 1, step_points)
y = rng.normal(truth(x), step_noise)
points = rratio.Measurements(x, y, step_noise, simulated=True)

# %% [markdown]
# We fit it twice. The first fit is one GP, computed with celerite2 {cite}`celerite`. The second is
# a *treed* GP (TGP) {cite}`gramacy2008`, which may cut the axis at any number of *edges*. Each
# piece, or *leaf*, is an independent GP with hyperparameters of its own. We do not say where the
# edges are, or how many: those are averaged over too.

# %%
fits = {
    "GP": rratio.fit(points, model="gp", seed=seed, draws=500),
    "TGP": rratio.fit(points, model="tgp", seed=seed, draws=500),
}

# %% [markdown]
# Both fits use the paper's prior, which was chosen for $R$, and rratio warns when it is far wider
# than the data. A faint step could then be missed. [A later chapter](any_curve) gives a prior that
# follows the data's own scale.

# %%
figure, axes = plt.subplots(2, sharex=True, sharey=True, figsize=(plots.WIDTH, 5.2))
for ax, (name, posterior), colour in zip(axes, fits.items(), (plots.RED, plots.BLUE), strict=True):
    plots.plot_points(ax, points, markersize=2.5)
    plots.plot_fit(ax, posterior, error_scale=2, color=colour, label=name)
    ax.set(xlabel="", ylabel="$f$", ylim=(0.2 - 2 * step_noise, 3.8 + 2 * step_noise))
    ax.legend(loc="upper right", handlelength=1)
axes[1].set_xlabel("$x$")
show(
    figure,
    name="fig-step",
    caption="""Two fits to the same simulated step, with bands of two standard deviations. Compare
    the flat parts. The TGP's band swells only in the gaps that hold a jump, where the data cannot
    say on which side of it a place lies.""",
    alt="A step function fitted by a wiggly GP above, and by a TGP with three flat pieces below.",
)

# %%
spacing, grid = x[1] - x[0], fits["TGP"].grid
flat = grid[np.abs(grid[:, None] - JUMPS).min(axis=1) > spacing]
errors = {name: posterior.sd(flat).mean() for name, posterior in fits.items()}
misses = {name: np.sqrt(np.mean((p.mean(flat) - truth(flat)) ** 2)) for name, p in fits.items()}
table(
    ["Model", "Error it quotes", "Its actual miss"],
    [[name, f"{errors[name]:.3f}", f"{misses[name]:.3f}"] for name in fits],
    name="tab-step",
    caption="""On the flat parts of the simulated step: the fit's mean standard deviation, and its
    root-mean-square distance from the truth.""",
)

# %%
edges = fits["TGP"].traces()["edges"]
found = [(np.abs(edges - jump) <= spacing).any(axis=2).mean() for jump in JUMPS]
say(rf"""
To climb a jump between neighbouring points, the GP needs a short length: its median is
{np.median(fits["GP"].traces()["length"]) / spacing:.1f} spacings. It must then use that length
everywhere, so on the flat parts it cannot average many points, and it follows the noise.

The TGP puts an edge within one spacing of the first jump with probability {found[0]:.2f}, and of
the second with probability {found[1]:.2f}. Each leaf is then free to be smooth. On the flat parts,
its error is {errors["TGP"] / errors["GP"]:.2f} times the GP's ({{numref}}`tab-step`).
""")

# %% [markdown]
# ## What this shows
#
# A single GP is as rough everywhere as the curve is anywhere. A tree confines the roughness to
# where it is needed. This toy flatters the tree, since it really is made of independent pieces. $R$
# is not: it is continuous, with narrow peaks on gentle slopes. A TGP will give those peaks leaves
# of their own, at the price of forgetting that neighbouring leaves must join. The
# [next chapter](fitting) shows how that works out.
