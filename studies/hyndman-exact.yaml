format: 1
title: The orders that AIC and BIC choose with exact simulation and exact maximum likelihood
source: after Hyndman (1992), Tables 2 and 3
replicates: 1000
seed: 1992

grid:
  a: [[0.1], [1.0], [3.0], [0.1, 0.1], [0.1, 2.0], [1.0, 1.0], [2.0, 0.1], [2.0, 2.0]]

model: {kind: car, a: $a}
simulate: {scheme: exact, start: stationary}
observe: {count: 100, spacing: 1}
estimators:
  exact: {kind: order-selection, max_order: 3, estimator: mle}
