format: 1
title: Approximate maximum likelihood for a CAR(2)
source: Brockwell, Davis and Yang (2007), Table 1
replicates: 1000
seed: 2007

grid:
  T: [100, 500]
  h: [0.001, 0.01, 0.1]

model: {kind: car, a: [1.8, 0.5], sigma: 1}
# The paper does not say how it simulates. Euler and exact steps both reproduce this table.
simulate: {scheme: euler, step: 0.001, start: zero}
observe: {horizon: $T, spacing: $h}
estimators:
  approximate: {kind: approximate-mle, order: 2}

published:
  replicates: 1000
  table: |
    T,   h,     quantity, mean,   variance
    100, 0.001, a1,       1.8120, 0.03585
    100, 0.001, a2,       0.5405, 0.02318
    100, 0.01,  a1,       1.7864, 0.03404
    100, 0.01,  a2,       0.5362, 0.02282
    100, 0.1,   a1,       1.5567, 0.02447
    100, 0.1,   a2,       0.4915, 0.01902
    500, 0.001, a1,       1.7979, 0.006730
    500, 0.001, a2,       0.5048, 0.003860
    500, 0.01,  a1,       1.7727, 0.006484
    500, 0.01,  a2,       0.5007, 0.003799
    500, 0.1,   a1,       1.5465, 0.004781
    500, 0.1,   a2,       0.4588, 0.003217
