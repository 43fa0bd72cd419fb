format: 1
title: Pseudo-likelihood for a delay equation near the lower edge of stationarity
source: after Küchler and Sørensen (2013), section 5
replicates: 1000
seed: 2013

grid:
  delta: [0.05, 0.1, 0.5, 1.0, 2.0]
  k: [1, 3, 5, 7, 9, 13, 20]

model: {kind: sdde, a: -1, b: -2.1, delay: 1, sigma: 1}
# The step is the paper's. It does not say how its paths start.
simulate: {scheme: euler, step: 0.001, start: stationary}
observe: {horizon: 200, spacing: $delta}
estimators:
  pseudo:
    kind: pseudo-likelihood
    depth: $k
    delay: 1
    sigma: 1
    # As for Table 1: a local search from the true values, down to a = −10.
    start: {a: -1, b: -2.1}
    lowest_a: -10
