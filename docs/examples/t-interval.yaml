title: Coverage of the 95% t-interval for the mean of skewed data
replicates: 4000
seed: 1
grid:
  n: [10, 50]
  shape: [0.5, 100]
model: {kind: "t_interval.py:sample", n: $n, shape: $shape}
estimators:
  t: {kind: "t_interval.py:covers", mean: $shape}
