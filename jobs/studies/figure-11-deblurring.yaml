# Figure 11: a test signal, its data, and its reconstruction with the λ̂ of 100 samples.
title: "Figure 11: sparse deblurring"
problem: sparse-deblurring        # blurred by a Gaussian's second derivative
size: 256
sparsity: 8                       # spikes in a signal of norm 1
method: lasso
loss: bregman-sign
noise: 0.1
train-size: 100
trials: 1
test-size: 500
grid: "1e-2:1:50"
examples: 1
