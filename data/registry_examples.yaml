# Series that are not physics, for the chapter on any curve. They are no data sets of `read`.
# rratio.readers.registry.Example documents the fields.
# The measurements belong to those cited: this file holds none of them.

motorcycle:
  label: Motorcycle
  citation: B. W. Silverman, J. R. Stat. Soc. B 47, 1 (1985), as kingpin ships the data
  x_label: Time (ms)
  y_label: Acceleration (g)
  file:
    name: motorcycle.txt
    address: https://raw.githubusercontent.com/andrewfowlie/kingpin/ebdd16bfaf1f7eb652fc5717e03fa9f3f8207e0a/example/motorcycle.txt
    sha256: 31b1433be48856e5c08a8496f6b95e7140b9bdd81a794516e0e89af80fdc76da

nile:
  label: Nile
  citation: G. W. Cobb, Biometrika 65, 243 (1978), from the Turing Change Point Dataset (GPL-2)
  x_label: Year
  y_label: Volume (10⁸ m³)
  file:
    name: nile.json
    address: https://raw.githubusercontent.com/alan-turing-institute/TCPD/83b3039b5c67eaf21a720e3eac4ffdade3fb421c/datasets/nile/nile.json
    sha256: 1d3bd0c3d8b4cbb5d1368aa1128d59631cfc71889f110def34ec42ba91ec9103
