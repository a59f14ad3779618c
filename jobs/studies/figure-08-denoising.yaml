# Figure 8: the risk at λ̂, learned from five samples, beside the least risk.
title: "Figure 8: sparse denoising"
problem: sparse-denoising
size: 1024
sparsity: 16                      # spikes in a signal of norm 1
method: lasso
loss: bregman-sign
noise: "0.1:1:30"
train-size: 5
trials: 30
test-size: 500
grid: "1e-5:1:500"
oracle-grid: "1e-6:10:1000"
examples: 0
