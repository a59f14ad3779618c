# Figure 6: the empirical risk of soft thresholding against λ, for one training set.
title: "Figure 6: sparse denoising"
problem: sparse-denoising
size: 1024
sparsity: 64                      # spikes in a signal of norm 1
method: lasso
loss: bregman-sign
noise: 0.25
train-size: 10
trials: 1
test-size: 500
grid: "1e-4:10:1000"
examples: 0
