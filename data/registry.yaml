# The named data sets. rratio.readers.registry.DataSet documents the fields.
# Every `basis` is model-labelled. registry_channels.yaml has the other channels' tables.
# The measurements belong to those cited: this file holds none of them.

paper:
  label: PDG, as selected by Fowlie and Li
  description: R from 0.3 to 1.937 GeV, as Fowlie and Li selected it from the PDG compilation.
  citation: Particle Data Group and COMPAS group, hep-ph/0312114; selection by Fowlie and Li
  file:
    name: paper_859.txt
    address: https://raw.githubusercontent.com/qiao688/TGP_for_g-2/3f0d9c695d6868ebc572cd3676527ec6a87c7934/data/CM_energy%280.3-1.937GeV%29.txt
    sha256: b877ecd2bd24661b9b7177d66b502acda610f4c8c4f9adfe0b32351be4f4f956
  published_curve:
    name: paper_mean_TGP.txt
    address: https://raw.githubusercontent.com/qiao688/TGP_for_g-2/3f0d9c695d6868ebc572cd3676527ec6a87c7934/data/mean_TGP.txt
    sha256: f68e49e38ef5860e4288fd8d0014613f1c57447a9fcb5933f9c0f320a26fc81d
  options: {columns: "energy,value,error,skip", energy_unit: GeV, value_unit: R}
  known: One total error a point.
  assumed: The errors are independent, as in the paper.

pdg2020:
  label: PDG 2020
  description: R from 0.3 to 189 GeV, in the 2020 edition of the PDG compilation.
  citation: &pdg Particle Data Group and COMPAS group, hep-ph/0312114
  file:
    name: rpp2020-hadronicrpp_page1001.dat
    address: https://raw.githubusercontent.com/xunjiexu/Zprime-at-DUNE/d31a8141c91a0f141c06613d85c39c28366cbde8/data/rpp2020-hadronicrpp_page1001.dat
    sha256: 6532033886b71fcc9d5f79c5cd50a15ac97805c99b36fc03b46a7fe5f1b1de1e
  published_curve:  # Jegerlehner's R and KNT's, as the authors of MESMER sampled them.
    name: Rhad-scan.dat
    address: https://raw.githubusercontent.com/cm-cc/mesmer/9d99ce8bca1833cda3eb79e4834fd4057d564058/Rhad-scan.dat
    sha256: 4a837ceff5e948d3773d8a3067f9729e8d90de9cba5719d95d26bd1d319ab437
  range: [0.3, 1.937]
  known: >-
    Statistical, point-to-point and normalisation errors. Below 2 GeV nearly every point is a sum
    of exclusive channels with a single error. This copy has no continuation lines, so a point
    with several point-to-point errors keeps only its first.
  assumed: &pdg_assumed >-
    Statistical and point-to-point errors are symmetrised, added in quadrature and independent,
    as in the paper.

pdg2018:
  label: PDG 2018
  description: R from 0.3 to 189 GeV, in the PDG compilation of 30 August 2017.
  citation: *pdg
  file:
    name: rpp2018-hadronicrpp_page1001.dat
    address: https://raw.githubusercontent.com/VitalyVorobyev/rplot/915905902db7bf618adeaa9c0026ea42a55c9668/data/rpp2018-hadronicrpp_page1001.dat
    sha256: 390ab624421f0072357ff4a225455f8265ff97753156a0bf8e5a4a1925d84ffa
  range: [0.3, 1.937]
  known: >-
    Statistical, point-to-point and normalisation errors. Below 2 GeV nearly every point is a sum
    of exclusive channels with a single error.
  assumed: *pdg_assumed

simulated:
  label: Simulated
  description: Pseudo-data from 0.3 to 1.937 GeV, drawn from a closed-form R.
  citation: rratio.simulated
  known: The errors are independent and Gaussian by construction.

babar:
  label: BaBar
  experiment: BaBar
  basis: {systematic: opened, dressing: opened, error: opened}
  description: The bare two-pion cross section from 0.3 to 3 GeV, by radiative return.
  citation: BaBar collaboration, Phys. Rev. D 86, 032013
  file:
    name: BABAR_2009_I829441.yoda
    address: https://raw.githubusercontent.com/andriish/rivet/877e8b2d8a7618796dc694ffa4dfcefb93ab3a3f/analyses/pluginBABAR/BABAR_2009_I829441.yoda
    sha256: a15994216704c44b458b985b7b0b207201106b521b95f799a12c3616efdc712e
  options: {table: d01-x01-y01, energy_unit: GeV, value_unit: nb}
  error_is_total: true
  bands: [0.4, 0.5, 0.6, 0.9, 1.2, 1.4, 2.0]
  systematics:
    trigger: [0.53, 0.27, 0.19, 0.10, 0.05, 0.04, 0.03, 0.03]
    tracking: [0.38, 0.21, 0.21, 0.11, 0.17, 0.31, 0.31, 0.31]
    pion identification: [1.01, 0.25, 0.62, 0.24, 0.42, 1.01, 1.01, 1.01]
    background: [0.35, 0.43, 0.52, 0.10, 0.30, 0.70, 1.20, 5.00]
    acceptance: [0.16, 0.16, 0.10, 0.10, 0.16, 0.16, 0.16, 0.16]
    kinematic fit: [0.09, 0.09, 0.03, 0.03, 0.09, 0.09, 0.09, 0.09]
    muon identification: [0.30, 0.20, 0.30, 0.13, 0.20, 0.30, 1.00, 1.00]
    higher-order radiation: [0.27, 0.14, 0.16, 0.11, 0.13, 0.27, 0.51, 0.51]
    unfolding: [0.10, 0.27, 0.27, 0.10, 0.13, 0.10, 0.10, 0.10]
    luminosity: 0.34
  integral: {range: [0.3, 1.8], error: 3.8, source: "Phys. Rev. D 86, 032013"}
  known: >-
    The file's error is total. Ten systematic sources are published by energy band, each fully
    correlated across energy. The statistical covariance is not diagonal and is not in the file.
    From 0.9 to 1.2 GeV the sources as tabulated add up to 0.72 %, and the tabulated total is 0.65 %.
  assumed: >-
    What is left after removing the ten sources in quadrature is independent from bin to bin.
    The sources follow the rule for sizes that vary.

kloe:
  label: KLOE
  experiment: KLOE
  basis: {systematic: inferred, dressing: second hand, error: second hand}
  description: The bare two-pion cross section from 0.32 to 0.97 GeV, by radiative return.
  citation: KLOE-2 collaboration, JHEP 03 (2018) 173
  file:
    name: KLOE2_2017_I1634981.yoda
    address: https://raw.githubusercontent.com/andriish/rivet/877e8b2d8a7618796dc694ffa4dfcefb93ab3a3f/analyses/pluginFrascati/KLOE2_2017_I1634981.yoda
    sha256: befa0ead8fdf97b948b794755884072eb544ca05a785a49fd68f887677d5bba3
  options: {table: d01-x01-y01, energy_unit: GeV^2, value_unit: nb}
  error_is_total: true
  systematics: {normalisation: 0.55}
  integral:
    <<: &cmd3_table {range: [0.6, 0.88], source: "Table 4 of arXiv:2302.08834, at second hand"}
    error: 2.1
  known: The file has one error a bin and no covariance.
  assumed: >-
    That error is total, and 0.55 % of the value is a common normalisation error. The 0.55 % is
    inferred from the published integral's error, so matching that error is no test.

besiii:
  label: BESIII
  experiment: BESIII
  basis: {systematic: opened, dressing: opened, error: opened}
  description: The bare two-pion cross section from 0.6 to 0.9 GeV, by radiative return.
  citation: BESIII collaboration, Phys. Lett. B 753, 629; erratum, Phys. Lett. B 812, 135982
  file:
    name: BESIII_2016_I1385603.yoda
    address: https://raw.githubusercontent.com/andriish/rivet/877e8b2d8a7618796dc694ffa4dfcefb93ab3a3f/analyses/pluginBES/BESIII_2016_I1385603.yoda
    sha256: be1a5622358b7cf3df6778c1c79129e07975bed168b7b8d9192b89793fac79d7
  options: {table: d01-x01-y01, energy_unit: MeV, value_unit: nb}
  bin_width: 0.005
  systematics: {normalisation: 0.9}
  integral: {range: [0.6, 0.9], error: 3.6, source: "Phys. Lett. B 812, 135982"}
  known: >-
    The file's error is statistical. The systematic error is 0.9 %. The file predates the erratum,
    which keeps the values and lowers the integral's statistical error.
  assumed: The systematic error is fully correlated, and the unfolded bins are independent.

cmd2:
  label: CMD-2
  experiment: CMD-2
  basis: {systematic: inferred, dressing: second hand, error: inferred}
  description: The bare two-pion cross section from 0.6 to 0.97 GeV, by energy scan.
  citation: CMD-2 collaboration, Phys. Lett. B 648, 28
  file:
    name: CMD2_2007_I728302.yoda
    address: https://raw.githubusercontent.com/andriish/rivet/877e8b2d8a7618796dc694ffa4dfcefb93ab3a3f/analyses/pluginNovosibirsk/CMD2_2007_I728302.yoda
    sha256: 56b0a1afe290179d1a13cdd6e52562791eaec8bb2ac8e4d9dcaa4c99632ca296
  options: {table: d02-x01-y01, energy_unit: MeV, value_unit: nb}
  error_is_total: true
  systematics: {normalisation: 0.8}
  known: >-
    The systematic error is 0.8 %. The file's error is total: with 0.8 % taken out in quadrature,
    round numbers remain. The published integral uses all of CMD-2's scans, and this file is one.
  assumed: The systematic error is fully correlated.

snd2005:
  label: SND 2005
  experiment: SND at VEPP-2M
  basis: {systematic: opened, dressing: second hand, error: second hand}
  description: The bare two-pion cross section from 0.39 to 0.97 GeV, by energy scan.
  citation: SND collaboration, JETP 101, 1053; corrected in hep-ex/0605013
  file:
    name: SND_2005_I686349.yoda
    address: https://raw.githubusercontent.com/andriish/rivet/877e8b2d8a7618796dc694ffa4dfcefb93ab3a3f/analyses/pluginNovosibirsk/SND_2005_I686349.yoda
    sha256: 4b715120dc17b06ca1416add001a7c7e6832485f8b77339a5dd2f8cf78061bc1
  options: {table: d03-x01-y01, energy_unit: MeV, value_unit: nb}
  systematics: {normalisation: 1.3}
  integral: {error: 4.9, <<: *cmd3_table}
  known: The file's error is statistical. The systematic error is 1.3 %.
  assumed: The systematic error is fully correlated and holds at every energy.

snd2020:
  label: SND 2020
  experiment: SND at VEPP-2000
  basis: {systematic: opened, dressing: opened, error: inferred}
  description: The bare two-pion cross section from 0.53 to 0.88 GeV, by energy scan.
  citation: SND collaboration, JHEP 01 (2021) 113
  file:
    name: SND_2020_I1789269.yoda
    address: https://raw.githubusercontent.com/andriish/rivet/877e8b2d8a7618796dc694ffa4dfcefb93ab3a3f/analyses/pluginNovosibirsk/SND_2020_I1789269.yoda
    sha256: 576e858f4dfc9987bcd1b2696a4f0d0024f512fad5a15335bb70ca6119cad18d
  options: {table: d01-x01-y04, energy_unit: MeV, value_unit: nb}
  error_is_total: true
  systematics: {normalisation: 0.8}
  integral: {error: 3.2, <<: *cmd3_table}
  known: >-
    The systematic error is 0.8 % above 0.6 GeV. The file's error is total: each is the quadrature
    sum of two round numbers, the second about that size.
  assumed: The systematic error is fully correlated and holds below 0.6 GeV too.

cmd3:
  label: CMD-3
  experiment: CMD-3
  basis: {systematic: opened, dressing: inferred, error: inferred}
  description: The squared pion form factor from 0.33 to 1.2 GeV, by energy scan in three runs.
  citation: CMD-3 collaboration, Phys. Rev. D 109, 112002; vacuum polarisation by F. Ignatov, version 2.9
  file:
    name: cmd3_fpi_2302.08834v3.dat
    address: https://raw.githubusercontent.com/michaelClucas/muon-g2-forensics/ac43e70c3293b0144d4992b82720db0f4ca2f046/data/cmd3_fpi_2302.08834v3.dat
    sha256: 6534ebabe28262f45d696bff29dbc2adb758a9025d7c7cbdff1ac5dbd194d639
    numbers_sha256: c217d05d5d3873cc27d65e800151ae73fdc2d39af9977b0fc52e580f97190e1c
  vacuum_polarisation:
    name: vpol_all_bare_sum_v2.9.dat
    address: https://raw.githubusercontent.com/cm-cc/BabaYagaNLO/f568c589caf535cf585dfc8ab7ca77c7d3e29a0f/vpol_all_bare_sum_v2.9.dat
    sha256: 100d8a6094a29d6e5e51c1b9e23ff727ad3b03b538c5a8712b22e3f98e36018e
  lepton_polarisation:
    name: vpol_bare_lept_v2.9.dat
    address: https://raw.githubusercontent.com/cm-cc/BabaYagaNLO/f568c589caf535cf585dfc8ab7ca77c7d3e29a0f/vpol_bare_lept_v2.9.dat
    sha256: 865bf2084989f6ed742c85aee9c31f6bc5ea635780e82c9b4edae07c8a506606
  integral: {error: 3.0, <<: *cmd3_table}
  known: The file has a statistical error and a relative systematic error for each point.
  assumed: >-
    Its systematic error follows the rule for sizes that vary, whichever run a point is from.

snd2016_pi0gamma:
  label: SND 2016
  experiment: SND at VEPP-2M
  basis: {systematic: second hand, dressing: inferred, error: inferred}
  description: The cross section for pi0 gamma from 0.6 to 1.35 GeV, by energy scan.
  citation: SND collaboration, arXiv:1601.08061
  file:
    name: SND_2016_I1418483.yoda
    address: https://raw.githubusercontent.com/andriish/rivet/877e8b2d8a7618796dc694ffa4dfcefb93ab3a3f/analyses/pluginNovosibirsk/SND_2016_I1418483.yoda
    sha256: c5df85789e0820060f474d63d16c2076cf29488258a9ea9e2531dba4b93137c0
  options: {table: d01-x01-y05, energy_unit: MeV, value_unit: nb}
  dressed: true
  error_is_total: true
  systematics: {normalisation: [1.4, 1.95]}
  bands: [0.98]
  known: >-
    The file's total error exceeds that in F. Ignatov's compilation by 1.4 % on the omega, in
    quadrature, and by 1.5 to 2.4 % on the phi.
  assumed: The first holds below 0.98 GeV, and the middle of the second above.

cmd3_kskl:
  label: CMD-3 KS KL
  experiment: CMD-3
  basis: {systematic: opened, dressing: inferred, error: inferred}
  description: The cross section for KS KL from 1.004 to 1.06 GeV, by energy scan.
  citation: CMD-3 collaboration, arXiv:1604.02981
  file:
    name: CMD3_2016_I1444990.yoda
    address: https://raw.githubusercontent.com/andriish/rivet/877e8b2d8a7618796dc694ffa4dfcefb93ab3a3f/analyses/pluginNovosibirsk/CMD3_2016_I1444990.yoda
    sha256: bc5fb3d8cdf855a0d36cfcec93bad874e05cff85a5ab71a8dd35ba286a35c94f
  options: {table: d01-x01-y06, energy_unit: MeV, value_unit: nb}
  dressed: true
  systematics: {normalisation: 1.8}
  known: The file has one error a point. Its widths are errors on the energy, not bins.
  assumed: The systematic error of 1.8 % is flat.

snd2003_3pi:
  label: SND 2003
  experiment: SND at VEPP-2M
  basis: {systematic: inferred, dressing: inferred, error: inferred}
  description: The three-pion cross section from 0.66 to 0.97 GeV, by energy scan.
  citation: SND collaboration, hep-ex/0305049
  file:
    name: SND_2003_I619011.yoda
    address: https://raw.githubusercontent.com/andriish/rivet/877e8b2d8a7618796dc694ffa4dfcefb93ab3a3f/analyses/pluginNovosibirsk/SND_2003_I619011.yoda
    sha256: ac526cabd3b1944b1edc8442670e7f098f6fca159d57622efffe8d281006f243
  options: {table: d01-x01-y01, energy_unit: MeV, value_unit: nb}
  dressed: true
  error_is_total: true
  systematics: {normalisation: 3.4}
  known: The file has one error a point, with the many digits of a quadrature sum.
  assumed: The systematic error of 3.4 % is flat. The abstract has 3.5 % on the peak.

babar_3pi:
  label: BaBar 2021
  experiment: BaBar
  basis: {systematic: second hand, dressing: second hand, error: second hand}
  description: The three-pion cross section from 0.62 to 3.5 GeV, by radiative return.
  citation: BaBar collaboration, arXiv:2110.00520
  file:
    name: BABAR_2021_I1937349.yoda
    address: https://raw.githubusercontent.com/andriish/rivet/877e8b2d8a7618796dc694ffa4dfcefb93ab3a3f/analyses/pluginBABAR/BABAR_2021_I1937349.yoda
    sha256: 27b197d319af392e90e88e816874914859e50c036f26c0dae495c583efe47d03
  options: {table: d01-x01-y01, energy_unit: GeV, value_unit: nb}
  error_is_total: true
  dressed: true
  bare_below: 1.1
  bands: [0.73, 1.03]
  systematics: {normalisation: [5.1, 1.3, 5.1]}
  known: >-
    The file has one error a bin and no covariance. Below 1.1 GeV it is bare: its ratio to the
    dressed table in E. Kozyrev's repository 3pi_unfold follows the vacuum polarisation. Above, the
    two bins that could be compared equal the paper's dressed table, as others quote it.
  assumed: The systematic error of 5.1 % at 1.1 GeV holds wherever the 1.3 % does not.

aleph_tau:
  label: ALEPH τ
  citation: ALEPH collaboration, arXiv:1312.1501
  file:
    name: ALEPH_2014_I1267648.yoda
    address: https://raw.githubusercontent.com/andriish/rivet/877e8b2d8a7618796dc694ffa4dfcefb93ab3a3f/analyses/pluginLEP/ALEPH_2014_I1267648.yoda
    sha256: c2cbbf10efef4a31c58a0e3e91d49fb442f920d5823b3b911a2f38bef5eacfad
  options: {table: d01-x01-y01, energy_unit: GeV^2, value_unit: R}
  <<: &tau
    description: The two-pion R that the tau's decays imply, before any isospin correction.
    tau_spectrum: true
    range: [0.33, 1.7]
    known: The file holds a spectrum of unit area, with one error a bin and no correlations.
    assumed: >-
      The bins' errors are independent, so an integral's is a floor. All three tau tables share the
      error of the branching fractions. With no correction for isospin breaking, they must stay out
      of a sum of e+e- data.

belle_tau:
  label: Belle τ
  citation: Belle collaboration, arXiv:0805.3773
  file:
    name: BELLE_2008_I786560.yoda
    address: https://raw.githubusercontent.com/andriish/rivet/877e8b2d8a7618796dc694ffa4dfcefb93ab3a3f/analyses/pluginBELLE/BELLE_2008_I786560.yoda
    sha256: 0a00a968caac88d8265ccffa44e432b79adad85d7e2035320c0c1a2753378678
  options: {table: d01-x01-y01, energy_unit: GeV^2, value_unit: R}
  <<: *tau

cleo_tau:
  label: CLEO τ
  citation: CLEO collaboration, hep-ex/9910046
  file:
    name: CLEO_1999_I508944.yoda
    address: https://raw.githubusercontent.com/andriish/rivet/877e8b2d8a7618796dc694ffa4dfcefb93ab3a3f/analyses/pluginCESR/CLEO_1999_I508944.yoda
    sha256: db675112b61e2791bedd7578e367d4f9736c8078cfa874874d4f5e7a85430495
  options: {table: d01-x01-y01, energy_unit: GeV, value_unit: R}
  <<: *tau
