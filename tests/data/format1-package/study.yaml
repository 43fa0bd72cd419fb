replicates: 20
seed: 3
model: "kit.sim:draw"
estimators: {mean: "kit.sim:mean"}
