# Figure 2: the least risk against the noise, over the theory's rate.
# Figure 3: the learned parameter against the noise.
title: "Figures 2 and 3: Landweber, s = 1"
problem: spectral                 # a random 70×70 matrix of norm 1
smoothness: 1                     # s in x = (AᵀA)ˢz
method: landweber
step: 0.2
loss: truncated
noise: "1e-4:1e-1:30"
train-size: 10
trials: 30
test-size: 500
grid: "1e-4:1:5000"               # k = floor(1/λ) steps
oracle-grid: "1e-6:1:300"         # wide enough to hold λ* at every level
examples: 0
