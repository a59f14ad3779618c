# Figure 9: the risk at λ̂ against the training size.
title: "Figure 9: sparse deblurring"
problem: sparse-deblurring        # blurred by a Gaussian's second derivative
size: 256
sparsity: 8                       # spikes in a signal of norm 1
method: lasso
loss: bregman-sign
noise: 0.1
train-size: [5, 10, 15, 20, 25, 30, 35, 40, 45, 50]
trials: 30
test-size: 500
grid: "1e-2:1:50"
examples: 0
