format: 1
title: The gamma process's parameter, from the recovered increments
source: Brockwell, Davis and Yang (2007), slides on Lévy-driven CARMA processes, Table 2
replicates: 100
seed: 2007

grid:
  h: [1, 0.1, 0.01]

model: {kind: carma, a: [0.6], sigma: 1, noise: {kind: gamma, gamma: 2}}
# Inferred: the slides say Euler, but Euler steps give a1 = 0.60018 where they print 0.60000.
# They do not say how the paths start.
simulate: {scheme: exponential, step: 0.001, start: zero, burn_in: 20}
observe: {horizon: 5000, spacing: $h}
estimators:
  # Inferred: the slides give no formula for gamma. This estimator takes it from the mean and the
  # variance of the recovered increments.
  inferred: {kind: davis-mccormick}

published:
  replicates: 100
  digits: truncated  # inferred from Table 1
  table: |
    h,    quantity, mean,    sd
    1,    gamma,    1.99598, 0.05416
    0.1,  gamma,    2.00529, 0.03226
    0.01, gamma,    2.00547, 0.02762
