"""The text that the command line prints of a fit, from an invented summary."""

from rratio.cli import report

SUMMARY = {
    "data": "mine",
    "n_points": 30,
    "simulated": True,
    "limits": [0.6, 0.9],
    "settings": {"model": "tgp"},
    "prior": {"robust": True},
    "envelope": "omega",
    "integrals": {
        "a_mu": {
            "mean": 370.123e-10,
            "sd": 2.5e-10,
            "mcse": 0.04e-10,
            "sd_mcse": 0.03e-10,
            "interval": [367.61e-10, 372.64e-10],
            "budget": {"statistics": 1.5e-10, "A: gain": 2e-10},
        }
    },
    "correlation": [[1]],
    "leaves": {"1": 0.7495, "2": 0.25, "3": 0.0005},
    "log_evidence": None,
    "acceptance": {"grow": 0.2},
    "diagnostics": {"r_hat": 1.002, "ess_bulk": 900.0, "ess_leaves": 400.0},
    "pulls": {"A: gain": {"mean": -1.25, "sd": 0.5}},
    "disagreement": {"mean": 0.012, "sd": 0.0045, "prior_mean": 0.015},
    "experiments": {"A": {"n_points": 30, "chi2": 28.0, "deviation": -0.02, "deviation_sd": 0.011}},
    "data_notes": ["Read as R."],
    "notes": ["Take care."],
}
TEXT = """\
mine: 30 SIMULATED points, model tgp, robust prior, envelope of omega, integrated from 0.6 to 0.9 \
GeV

a_mu = (370.1 ± 2.5) x 1e-10
    68 % from 367.6 to 372.6; Monte Carlo error 0.04, and 0.03 on the error
          1.5  statistics
            2  A: gain

Leaves: 1 (75.0%), 2 (25.0%)
Accepted: grow 20%
R-hat 1.002, bulk ESS 900, leaf-count ESS 400
Pull -1.25 ± 0.50  A: gain

Disagreement: tau = 1.20 ± 0.45 %, from a prior of mean 1.5 %
Experiment  Points  chi^2  Deviation (%)
A           30      28.0   −2.0 ± 1.1

Data: Read as R.
Note: Take care."""


def test_each_number_is_printed_with_its_sign_and_in_its_unit():
    assert report.render(SUMMARY) == TEXT
