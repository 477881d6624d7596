version: 1
title: The simulated median error of IV as endogeneity grows
notebook: weak_instruments/01_distribution
parameters:
  draws: 10000
  seed: 1
grid:
  endogeneity: [0.2, 0.5, 0.8, 0.95]
