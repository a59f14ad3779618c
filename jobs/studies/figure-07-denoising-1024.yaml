# Figure 7: the risk at λ̂ against the training size, for one of three signal lengths.
title: "Figure 7: sparse denoising, d = 1024"
problem: sparse-denoising
size: 1024
sparsity: 16                      # spikes in a signal of norm 1
method: lasso
loss: bregman-sign
noise: 0.25
train-size: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]
trials: 30
test-size: 500
grid: "1e-5:1:1000"
examples: 0
