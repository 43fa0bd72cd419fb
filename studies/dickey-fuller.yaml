format: 1
title: Critical values of the Dickey–Fuller t statistic
source: Fuller (1976), Table 8.5.2
replicates: 100000
seed: 1976

grid:
  n: [25, 50, 100, 250]

# Both functions are in the file beside this one. They use numba, so the whole loop is compiled.
# Inferred: n counts the values, from a start at zero, so a regression has n - 1 pairs.
model: {kind: "dickey_fuller.py:random_walk", n: $n}
estimators:
  no-intercept: {kind: "dickey_fuller.py:tau", terms: 0}
  intercept: {kind: "dickey_fuller.py:tau", terms: 1}
  trend: {kind: "dickey_fuller.py:tau", terms: 2}

published:
  replicates: 10000 # assumed: we do not know Fuller's count
  table: |
    estimator,    n,   quantity, q0.01, q0.05, q0.10
    no-intercept, 25,  estimate, -2.66, -1.95, -1.60
    no-intercept, 50,  estimate, -2.62, -1.95, -1.61
    no-intercept, 100, estimate, -2.60, -1.95, -1.61
    no-intercept, 250, estimate, -2.58, -1.95, -1.62
    intercept,    25,  estimate, -3.75, -3.00, -2.63
    intercept,    50,  estimate, -3.58, -2.93, -2.60
    intercept,    100, estimate, -3.51, -2.89, -2.58
    intercept,    250, estimate, -3.46, -2.88, -2.57
    trend,        25,  estimate, -4.38, -3.60, -3.24
    trend,        50,  estimate, -4.15, -3.50, -3.18
    trend,        100, estimate, -4.04, -3.45, -3.15
    trend,        250, estimate, -3.99, -3.43, -3.13
