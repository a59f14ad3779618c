# Figure 5: the risk at λ̂, learned from five samples, beside the least risk.
title: "Figure 5: Landweber"
problem: spectral                 # a random 70×70 matrix of norm 1
smoothness: 0.5                   # s in x = (AᵀA)ˢz
method: landweber
step: 0.2
loss: truncated
noise: "1e-4:1e-1:30"
train-size: 5
trials: 30
test-size: 500
grid: "1e-4:1:3000"               # k = floor(1/λ) steps
oracle-grid: "1e-6:1:300"         # wide enough to hold λ* at every level
examples: 0
