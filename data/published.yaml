# Other people's results, for comparison only. rratio.physics.published reads them.
# a_mu is in units of 1e-10 and Delta alpha in 1e-4. `source` is a key of book/references.bib.
# `opened` is false where we saw the value only as others quote it.

a_mu:
  KNT 2019: {value: 692.8, error: 2.4, source: knt19, opened: false}
  DHMZ 2019: {value: 694.0, error: 4.0, source: dhmz19, opened: true}
  Consensus 2020: {value: 693.1, error: 4.0, source: wp20, opened: false}
a_mu_sd:
  From R: {value: 68.4, error: 0.5, source: colangelo2022, opened: false}
a_mu_w:
  From R: {value: 229.4, error: 1.4, source: colangelo2022, opened: false}
a_mu_ld:
  From R: {value: 395.1, error: 2.4, source: colangelo2022, opened: false}
a_mu_nlo:
  Consensus 2020: {value: -9.83, error: 0.07, source: wp20, opened: false}
a_mu_nnlo:
  Kurz et al.: {value: 1.24, error: 0.01, source: kurz2014, opened: true}
delta_alpha:
  DHMZ 2019: {value: 276.0, error: 1.0, source: dhmz19, opened: true}

lattice a_mu:
  BMW 2020: {value: 707.5, error: 5.5, source: bmw20, opened: false}
  Consensus 2025: {value: 713.2, error: 6.1, source: wp25, opened: false}
lattice a_mu_sd:
  Consensus 2025: {value: 69.10, error: 0.26, source: wp25, opened: false}
lattice a_mu_w:
  Consensus 2025: {value: 236.58, error: 0.43, source: wp25, opened: false}
lattice delta_alpha:
  Mainz 2025: {value: 278.13, error: 0.48, source: mainz2025, opened: true}
# By Q^2 in GeV^2. The values are from an author's script, and their Q^2 are inferred.
lattice space-like delta_alpha:
  "1": {<<: &mainz {source: mainz2022, opened: false}, value: 38.64, error: 0.32}
  "2": {<<: *mainz, value: 52.1, error: 0.4}
  "3": {<<: *mainz, value: 60.5, error: 0.7}
  "5": {<<: *mainz, value: 71.6, error: 0.9}
  "7": {<<: *mainz, value: 79.3, error: 0.9}
# Two pions up to 1.8 GeV, from the tau.
tau:
  isospin correction: {value: -14.9, error: 1.9, source: davier_tau, opened: false}
  Consensus 2025: {value: 517.2, error: 5.8, source: wp25, opened: false}
experiment less prediction:
  Consensus 2025: {value: 3.8, error: 6.3, source: wp25, opened: true}

# Table 1 of Fowlie and Li, who summed KNT's channels over their range.
a_mu@0.3:1.937:
  "Paper: treed GP": {value: 636.34, error: 0.83, source: fowlie2023, opened: true}
  "Paper: naive": {value: 637.73, error: 0.84, source: fowlie2023, opened: true}
  KNT18: {value: 638.59, error: 2.35, source: fowlie2023, opened: true}
  KNT19: {value: 638.25, error: 2.32, source: fowlie2023, opened: true}
delta_alpha@0.3:1.937:
  "Paper: treed GP": {value: 57.28, error: 0.05, source: fowlie2023, opened: true}
  "Paper: naive": {value: 57.41, error: 0.05, source: fowlie2023, opened: true}
  KNT18: {value: 57.83, error: 0.29, source: fowlie2023, opened: true}
  KNT19: {value: 57.88, error: 0.29, source: fowlie2023, opened: true}

# Two pions, by data set of the registry.
a_mu@0.6:0.88:
  babar:
    <<: &table {source: cmd3_2023, opened: false, where: "Table 4 of arXiv:2302.08834, quoted at second hand"}
    value: 370.1
    error: 2.7
  kloe: {value: 360.6, error: 2.1, <<: *table}
  besiii: {value: 361.8, error: 3.6, <<: *table}
  cmd2: {value: 366.5, error: 3.4, <<: *table}
  snd2005: {value: 364.7, error: 4.9, <<: *table}
  snd2020: {value: 366.7, error: 3.2, <<: *table}
  cmd3: {value: 379.3, error: 3.0, <<: *table}
