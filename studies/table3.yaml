format: 1
title: Approximate maximum likelihood for a CTAR(2) with a known threshold
source: Brockwell, Davis and Yang (2007), Table 3
replicates: 1000
seed: 2007

grid:
  T: [100, 500]
  h: [0.001, 0.01, 0.1]

model:
  kind: ctar
  thresholds: [0]
  regimes:
    - {a: [1.5, 0.4]}
    - {a: [4.6, 2]}
# The paper does not say how it simulates. These steps are inferred from Table 4.
simulate: {scheme: exact, step: 0.001, start: zero}
observe: {horizon: $T, spacing: $h}
estimators:
  approximate: {kind: approximate-mle, order: 2, thresholds: [0]}

published:
  replicates: 1000
  table: |
    T,   h,     quantity, mean,   variance
    100, 0.001, a1_1,     1.5187, 0.05441
    100, 0.001, a2_1,     0.4763, 0.04119
    100, 0.001, a1_2,     4.6084, 0.21224
    100, 0.001, a2_2,     2.3186, 0.72069
    100, 0.01,  a1_1,     1.5262, 0.05234
    100, 0.01,  a2_1,     0.4729, 0.04056
    100, 0.01,  a1_2,     4.3819, 0.19823
    100, 0.01,  a2_2,     2.2697, 0.68915
    100, 0.1,   a1_1,     1.5091, 0.04177
    100, 0.1,   a2_1,     0.4402, 0.03489
    100, 0.1,   a1_2,     2.7053, 0.11312
    100, 0.1,   a2_2,     1.7654, 0.41380
    500, 0.001, a1_1,     1.5071, 0.01128
    500, 0.001, a2_1,     0.4163, 0.00480
    500, 0.001, a1_2,     4.5755, 0.03995
    500, 0.001, a2_2,     2.0456, 0.08881
    500, 0.01,  a1_1,     1.5163, 0.01095
    500, 0.01,  a2_1,     0.4135, 0.00473
    500, 0.01,  a1_2,     4.3480, 0.03746
    500, 0.01,  a2_2,     2.0025, 0.08509
    500, 0.1,   a1_1,     1.4928, 0.00805
    500, 0.1,   a2_1,     0.3851, 0.00411
    500, 0.1,   a1_2,     2.7014, 0.01874
    500, 0.1,   a2_2,     1.5599, 0.05221
