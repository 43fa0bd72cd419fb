format: 1
title: Phillips' estimator against approximate maximum likelihood, as the spacing grows
source: after Brockwell, Davis and Yang (2007), Example 1
replicates: 1000
seed: 2007

grid:
  h: [0.01, 0.05, 0.1, 0.25, 0.5, 1]

model: {kind: car, a: [1.8, 0.5], sigma: 1}
simulate: {scheme: exact, step: 0.01, start: stationary}
observe: {horizon: 500, spacing: $h}
estimators:
  approximate: {kind: approximate-mle, order: 2}
  phillips: {kind: phillips}
