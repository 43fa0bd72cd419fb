title: Moment estimates for Barndorff-Nielsen and Shephard's volatility model
source: after Brockwell, Davis and Yang (2007), slides on Lévy-driven CARMA processes
replicates: 200
seed: 1
grid:
  days: [500, 2000]
model: {kind: "volatility.py:returns", days: $days, per_day: 78, a: 0.2, level: 1, gamma: 0.4}
estimators:
  realised: {kind: "volatility.py:from_realised_variance"}
