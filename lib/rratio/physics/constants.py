"""Physical constants, in GeV where they have a dimension.

They are written out, not looked up, so that no result moves when a package is updated.
"""

ALPHA = 1 / 137.035999084
M_E = 0.51099895e-3
M_MU = 0.1056583755
M_TAU = 1.77686
M_PI = 0.13957039  # the charged pion
M_PI0 = 0.1349768
M_Z = 91.1876

# The lightest mesons with a strange, charm or bottom quark.
M_K = 0.493677
M_D = 1.86484
M_B = 5.27941
M_K_D_B = M_K, M_D, M_B

# Quarks in the MS-bar scheme, each at its own scale.
M_CHARM = 1.273
M_BOTTOM = 4.186

HBAR_C = 0.1973269804  # GeV fm
GEV2_TO_NB = HBAR_C**2 * 1e7  # a cross section of 1 / GeV^2, in nb

#: Mass and width, from the Particle Data Group.
RESONANCES = {
    "rho": (0.77526, 0.1474),
    "omega": (0.78266, 0.00868),
    "phi": (1.019461, 0.004249),
}
#: Likewise, and then the electron width and its error.
NARROW_STATES = {
    "J/psi(1S)": (3.0969, 92.6e-6, 5.53e-6, 0.10e-6),
    "psi(2S)": (3.686097, 293e-6, 2.33e-6, 0.04e-6),
    "Upsilon(1S)": (9.4604, 54e-6, 1.340e-6, 0.018e-6),
    "Upsilon(2S)": (10.0234, 32e-6, 0.612e-6, 0.011e-6),
    "Upsilon(3S)": (10.3551, 20.3e-6, 0.443e-6, 0.008e-6),
    "Upsilon(4S)": (10.5794, 0.0205, 0.272e-6, 0.029e-6),
}
