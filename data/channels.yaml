# The recipes of the sum of channels. rratio.totals.recipes.Recipe documents the fields.
# Every final state is counted once: the channels of pions and kaons whole, and the others less
# their decays into those. The branching fractions behind each multiple are the Particle Data
# Group's: the omega's and the phi's are from its `pdg` package of 2026, and the eta's second hand.
#   eta -> pi+pi-pi0 0.2292, 3pi0 0.3268;  omega -> 3pi 0.892, pi+pi- 0.0153, pi0 gamma 0.0833;
#   phi -> K+K- 0.5011, KS KL 0.3363, 3pi 0.1469, eta gamma 0.01306, pi0 gamma 0.00133.

usual: {ess: 400}

channels:
  pipi:
    title: π⁺π⁻
    group: Two pions
    data: [babar, kloe, besiii, cmd2, cmd2_2002, cmd2_2006, snd2005, snd2020, cmd3]
    threshold: 0.27914
    theory: two pions
    peaks: rho-omega
    radiation: 0.1
    ess: 600
  pipipi0:
    title: π⁺π⁻π⁰
    group: Three pions
    data: [babar_3pi, snd2003_3pi, snd2002_3pi, snd2020_3pi_2011, snd2020_3pi_2012, cmd2_3pi]
    threshold: 0.41412
    power: 4
    peaks: omega,phi
  4pi:
    title: 2π⁺2π⁻
    group: Four pions
    data: [babar_4pi, cmd2_2004_4pi, cmd2_2000_4pi, snd2001_4pi]
    threshold: 0.55828
    power: 3.5
  pipi2pi0:
    title: π⁺π⁻2π⁰
    group: Four pions
    data: [babar_pipi2pi0, snd2001_pipi2pi0]
    threshold: 0.5491
    power: 3.5
  kk:
    title: K⁺K⁻
    group: Two kaons
    data: [babar_kk, cmd3_kk, snd2007_kk, snd2016_kk_2011, snd2016_kk_2012]
    threshold: 0.98736
    power: 1.5
    peaks: phi
  kskl:
    title: KS KL
    group: Two kaons
    data: [cmd3_kskl, cmd2_kskl_scan1, cmd2_kskl_scan3, cmd2_kskl_scan4, cmd2_2003_kskl, babar_kskl]
    threshold: 0.99522
    power: 1.5
    peaks: phi
    radiation: 0
  pi0gamma:
    title: π⁰γ
    group: With a photon
    data: [snd2016_pi0gamma, snd2018_pi0gamma, cmd2_pi0gamma]
    threshold: 0.13498
    theory: pion and photon
    ess: 800
    peaks: omega,phi
    radiation: 0
  etagamma:
    title: ηγ
    group: With a photon
    data: [snd2006_etagamma, snd2006_etagamma_charged, snd2014_etagamma, cmd2_etagamma]
    threshold: 0.54786
    power: 3
    peaks: omega,phi
    radiation: 0
  omegapi0:
    title: ωπ⁰
    group: With a photon
    data: [snd2016_omegapi0, snd2000_omegapi0, cmd2_omegapi0]
    threshold: 0.91764
    power: 1.5
    multiple: 1.113
    why: the tables hold omega -> pi0 gamma, and every decay but 3 pions and 2 pions counts
    radiation: 0
  4pipi0:
    title: 2π⁺2π⁻π⁰
    group: Five or more pions
    data: [babar_4pipi0]
    threshold: 0.69326
    power: 5.0
  pipi3pi0:
    title: π⁺π⁻3π⁰
    group: Five or more pions
    data: [babar_pipi3pi0]
    threshold: 0.68408
    power: 5.0
  6pi:
    title: 3π⁺3π⁻
    group: Five or more pions
    data: [babar_6pi, cmd3_6pi]
    threshold: 0.83742
    power: 6.5
  4pi2pi0:
    title: 2π⁺2π⁻2π⁰
    group: Five or more pions
    data: [babar_4pi2pi0]
    threshold: 0.82824
    power: 6.5
  pipi4pi0:
    title: π⁺π⁻4π⁰
    group: Five or more pions
    data: [babar_pipi4pi0]
    threshold: 0.81906
    power: 6.5
  6pipi0:
    title: 3π⁺3π⁻π⁰
    group: Five or more pions
    data: [cmd3_6pipi0]
    threshold: 0.9724
    power: 8.0
  4pi3pi0:
    title: 2π⁺2π⁻3π⁰
    group: Five or more pions
    data: [babar_4pi3pi0]
    threshold: 0.96322
    power: 8.0
  kskpi:
    title: KS K π
    group: Kaons and pions
    data: [babar_kskpi]
    threshold: 1.13086
    power: 2.0
    multiple: 2
    why: the same with KL for KS is not measured, and is equal by CP
  kkpi0:
    title: K⁺K⁻π⁰
    group: Kaons and pions
    data: [babar_kkpi0]
    threshold: 1.12234
    power: 2.0
  ksklpi0:
    title: KS KL π⁰
    group: Kaons and pions
    data: [babar_ksklpi0, snd2018_ksklpi0]
    threshold: 1.1302
    power: 2.0
    radiation: 0
  kkpipi:
    title: K⁺K⁻π⁺π⁻
    group: Kaons and pions
    data: [babar_kkpipi, cmd3_kkpipi]
    threshold: 1.2665
    power: 3.5
  kk2pi0:
    title: K⁺K⁻2π⁰
    group: Kaons and pions
    data: [babar_kk2pi0]
    threshold: 1.25732
    power: 3.5
  ksklpipi:
    title: KS KL π⁺π⁻
    group: Kaons and pions
    data: [babar_ksklpipi]
    threshold: 1.27436
    power: 3.5
  kskspipi:
    title: KS KS π⁺π⁻
    group: Kaons and pions
    data: [babar_kskspipi, cmd3_kskspipi]
    threshold: 1.27436
    power: 3.5
    multiple: 2
    why: the same with KL for KS is not measured, and is equal by CP
  kskl2pi0:
    title: KS KL 2π⁰
    group: Kaons and pions
    data: [babar_kskl2pi0]
    threshold: 1.26518
    power: 3.5
    radiation: 0
  kskpipi0:
    title: KS K π π⁰
    group: Kaons and pions
    data: [babar_kskpipi0]
    threshold: 1.26584
    power: 3.5
    multiple: 2
    why: the same with KL for KS is not measured, and is equal by CP
  kkpipipi0:
    title: K⁺K⁻π⁺π⁻π⁰
    group: Kaons and pions
    data: [babar_kkpipipi0]
    threshold: 1.40148
    power: 5.0
  kk3pi0:
    title: K⁺K⁻3π⁰
    group: Kaons and pions
    data: [babar_kk3pi0]
    threshold: 1.3923
    power: 5.0
  ksk3pi:
    title: KS K π π⁺π⁻
    group: Kaons and pions
    data: [babar_ksk3pi]
    threshold: 1.41
    power: 5.0
    multiple: 2
    why: the same with KL for KS is not measured, and is equal by CP
  kskpi2pi0:
    title: KS K π 2π⁰
    group: Kaons and pions
    data: [babar_kskpi2pi0]
    threshold: 1.40082
    power: 5.0
    multiple: 2
    why: the same with KL for KS is not measured, and is equal by CP
  etapipi:
    title: ηπ⁺π⁻
    group: Other channels
    data: [babar_etapipi, babar2007_etapipi, babar_etapipi_neutral, cmd3_etapipi, snd2018_etapipi]
    threshold: 0.827
    power: 2.0
    multiple: 0.444
    why: eta -> 3 pions is in the pion channels
  etapipipi0:
    title: ηπ⁺π⁻π⁰
    group: Other channels
    data: [cmd3_etapipipi0, snd2019_etapipipi0, babar_etapipipi0]
    threshold: 0.96198
    power: 3.5
    multiple: 0.444
    why: eta -> 3 pions is in the pion channels
  eta4pi:
    title: η2π⁺2π⁻
    group: Other channels
    data: [babar_eta4pi, cmd3_eta4pi]
    threshold: 1.10614
    power: 5.0
    multiple: 0.444
    why: eta -> 3 pions is in the pion channels
  etapipi2pi0:
    title: ηπ⁺π⁻2π⁰
    group: Other channels
    data: [babar_etapipi2pi0]
    threshold: 1.09696
    power: 5.0
    multiple: 0.7708
    why: eta -> pi+pi-pi0 is in 4pi3pi0
  etaomega:
    title: ηω
    group: Other channels
    data: [cmd3_etaomega, snd2019_etaomega, babar_etaomega]
    threshold: 1.33052
    power: 1.5
    multiple: 0.0927
    why: omega -> 3 pions and 2 pions are in other channels
    radiation: 0
  etaomegapi0:
    title: ηωπ⁰
    group: Other channels
    data: [babar_etaomegapi0, snd2016_etaomegapi0]
    threshold: 1.4655
    power: 2.0
    multiple: 0.0927
    why: omega -> 3 pions and 2 pions are in other channels
    radiation: 0
  etaphi:
    title: ηφ
    group: Other channels
    data: [babar2008_etaphi, babar2022_etaphi, cmd3_etaphi_2011, cmd3_etaphi_2012, cmd3_etaphi_2017]
    threshold: 1.56732
    power: 1.5
    multiple: 0.3875
    why: phi -> 3 pions, and two kaons with eta -> 3 pions, are in other channels
    radiation: 0
  omegapipi:
    title: ωπ⁺π⁻
    group: Other channels
    data: [babar_omegapipi]
    threshold: 1.0618
    power: 2.0
    multiple: 0.0927
    why: omega -> 3 pions and 2 pions are in other channels
  omega2pi0:
    title: ω2π⁰
    group: Other channels
    data: [babar_omega2pi0]
    threshold: 1.05262
    power: 2.0
    multiple: 0.0927
    why: omega -> 3 pions and 2 pions are in other channels
    radiation: 0
  ppbar:
    title: p p̄
    group: Other channels
    data: [babar_ppbar, cmd3_ppbar, besiii_ppbar]
    threshold: 1.87654
    power: 0
  nnbar:
    title: n n̄
    group: Other channels
    data: [snd2022_nnbar]
    threshold: 1.87914
    power: 0.5
    radiation: 0
  inclusive:
    title: Inclusive R
    group: Inclusive
    data: [kedr_r, besiii_r, besii2000_r, besii2002_r, besii2006_r, besii2006_psi3770, besii2009_r, cleoc_r,
      crystal_ball1986_r, crystal_ball1990_r_run1, crystal_ball1990_r_run2, md1_r, cleo2007_r]
    fitted: [1.8, 10.54]
    counted: [1.937, 10.538]
    radiation: 0
  rb:
    title: Open bottom
    group: Inclusive
    data: [babar_rb, belle_rb]
    fitted: [10.62, 11.21]
    counted: [10.62, 11.2]
    radiation: 0
    doubt: 0.3
    why: radiation is not unfolded from these tables, and below 10.62 GeV is the Upsilon(4S)

# What is not measured, as multiples of measured cross sections. Each is uncertain by all of itself,
# and is zero wherever its terms add up to less.
estimates:
  kskl3pi:
    title: KS KL 3π
    of: {kkpipipi0: 0.6711, kk3pi0: 0.6711}
    why: mostly eta phi, so K+K- 3 pions times the ratio of the phi's two decays
  omega3pi:
    title: ω3π, other decays
    of: {4pi2pi0: 0.1039, pipi4pi0: 0.1039, etapipipi0: -0.0578}
    why: as if all six pions with a pi0, but those from an eta, came through an omega
  pipi5pi0:
    title: π⁺π⁻5π⁰, no η
    of: {6pipi0: 1}
    why: taken as equal to the seven pions with one pi0
  etaomegapi0_3pi:
    title: ηωπ⁰ beyond ηπ⁺π⁻2π⁰
    of: {etaomegapi0: 0.6876, etapipi2pi0: -0.7708}
    why: eta pi+pi- 2pi0 holds eta omega pi0 with omega -> 3 pions, so it cannot be less than that
  phi_other:
    title: φ, other decays
    of: {kskl: 0.00387}
    why: the branching fraction that the phi's five largest decays leave

# The share of each channel that is `isovector`; the rest is isoscalar. Each channel above is here once.
# G-parity settles it for pions, eta, omega and phi: G = +1 is isovector, and G = -1 isoscalar.
# Elsewhere the share has an `error`, which is one nuisance for all the rule's channels.
# The share is zero below `above`, in GeV.
# An eta's decay to three pions flips G-parity, so the pions' channels hold those events under the
# wrong isospin. `among_pions` is that fraction of a channel's cross section, which is moved back.
isospin:
  even G-parity:
    channels: [pipi, 4pi, pipi2pi0, omegapi0, 6pi, 4pi2pi0, pipi4pi0, etapipi, eta4pi, etapipi2pi0,
      etaomegapi0, omega3pi, etaomegapi0_3pi]
    isovector: 1
    among_pions: {etapipi: 0.556, eta4pi: 0.556, etapipi2pi0: 0.2292}
    basis: G-parity
  odd G-parity:
    channels: [pipipi0, 4pipi0, pipi3pi0, 6pipi0, 4pi3pi0, pipi5pi0, etapipipi0, etaomega, etaphi,
      omegapipi, omega2pi0, phi_other]
    isovector: 0
    among_pions: {etapipipi0: 0.556}
    basis: G-parity
  a pion and a photon:
    channels: [pi0gamma]
    isovector: 0.01
    error: 0.01
    basis: nearly all is the omega's peak; the rho's is about a hundredth of it, from recalled widths
  an eta and a photon:
    channels: [etagamma]
    isovector: 0.15
    error: 0.15
    basis: most is the phi's peak; the rho's gives about a sixth, from recalled widths
  two kaons:
    channels: [kk, kskl]
    isovector: 0.185
    error: 0.06
    above: 1.06
    basis: the tau's decays to two kaons give about 2.7 % of their integral, as recalled; it is spread
      evenly above the phi, and a third of it is assumed for its error
  two kaons and a pion:
    channels: [kskpi, kkpi0, ksklpi0]
    isovector: 0.3
    error: 0.1
    basis: BaBar's analysis of the Dalitz plot, as recalled; a third of it is assumed for its error
  unknown:
    channels: [kkpipi, kk2pi0, ksklpipi, kskspipi, kskl2pi0, kskpipi0, kkpipipi0, kk3pi0, ksk3pi,
      kskpi2pi0, kskl3pi, ppbar, nnbar]
    isovector: 0.5
    error: 0.5
    basis: nothing settles it, so anything from none to all is allowed, for all of them together
  the continuum:
    channels: [inclusive]
    isovector: 0.75
    error: 0.02
    basis: the charges of three massless quarks; the error is assumed, for resonances that remain below
      open charm; above that the light quarks' R is perturbative QCD's, and the rest is heavy
  open bottom:
    channels: [rb]
    is_heavy: true
    basis: these tables hold the bottom quark alone

# Rho-omega mixing belongs to neither isospin, and stays with its final state. These are its terms in
# 1e10 a_mu and the intermediate window, as recalled. They are stated, and never subtracted.
isospin_breaking:
  rho-omega mixing in two pions: {counted_as: isovector, a_mu: 3.7, a_mu_w: 0.83}
  rho-omega mixing in three pions: {counted_as: isoscalar, a_mu: -2.7, a_mu_w: -1.0}

# Tables that are to be had and are not used.
left_out:
  CMD2_2000_I523691 d01-x01-y02: the bare twin of cmd2_3pi
  BABAR_2012_I1086164 d01-x01-y01: the dressed twin of babar_4pi
  BABAR_2017_I1621593 d01-x01-y01: the dressed twin of babar_pipi2pi0
  KEDR_2019_I1673357 d01-x01-y02: kedr_r with the tails of narrow states, which are added apart
  BESII_2006_I735496 d01-x01-y02: besii2006_psi3770 with the tail of the psi(2S), which is added apart
  CMD2_1999_I502164 d02-x01-y01: it seems to predate CMD-2's reanalysis
  SND_2020_I1806118 d01-x01-y01: whether this K+K-pi0 leaves out phi pi0 could not be settled
  SND_2019_I1726419 d01-x01-y04: a part of snd2019_etapipipi0, from the same events
  BABAR_2021_I1938254 d04-x01-y01: this omega 3pi0 is mostly eta omega, which is counted
  CLEO_1998_I445351 d01-x01-y01: one point, beside a later one of CLEO's
