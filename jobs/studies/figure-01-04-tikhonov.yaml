# Figure 1: the empirical risk against λ, from the training sets of 50.
# Figure 4: the risk at λ̂ against the training size.
title: "Figures 1 and 4: Tikhonov"
problem: spectral                 # a random 70×70 matrix of norm 1
smoothness: 0.5                   # s in x = (AᵀA)ˢz
method: tikhonov
loss: truncated
noise: 0.01
train-size: [5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100]
trials: 30
test-size: 500
grid: "1e-4:100:500"
examples: 0
