format: 1
title: Approximate maximum likelihood for a CTAR(1) with a known threshold
source: Brockwell, Davis and Yang (2007), Table 2
replicates: 1000
seed: 2007

grid:
  T: [100, 500]
  h: [0.001, 0.01, 0.1]

model:
  kind: ctar
  thresholds: [0]
  regimes:
    - {a: [6]}
    - {a: [1.5]}
# The paper does not say how it simulates. These steps are inferred from Table 4.
simulate: {scheme: exact, step: 0.001, start: zero}
observe: {horizon: $T, spacing: $h}
estimators:
  approximate: {kind: approximate-mle, order: 1, thresholds: [0]}

published:
  replicates: 1000
  table: |
    T,   h,     quantity, mean,   variance
    100, 0.001, a1_1,     6.0450, 0.41207
    100, 0.001, a1_2,     1.5240, 0.04824
    100, 0.01,  a1_1,     5.8978, 0.39427
    100, 0.01,  a1_2,     1.5135, 0.04771
    100, 0.1,   a1_1,     4.7556, 0.27969
    100, 0.1,   a1_2,     1.3891, 0.03840
    500, 0.001, a1_1,     5.9965, 0.07185
    500, 0.001, a1_2,     1.4986, 0.00891
    500, 0.01,  a1_1,     5.8472, 0.06785
    500, 0.01,  a1_2,     1.4875, 0.00883
    500, 0.1,   a1_1,     4.7085, 0.04506
    500, 0.1,   a1_2,     1.3682, 0.00711
