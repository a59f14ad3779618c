# Figure 10: the risk at λ̂, learned from five samples on a coarse grid, beside the least risk.
title: "Figure 10: sparse deblurring"
problem: sparse-deblurring        # blurred by a Gaussian's second derivative
size: 256
sparsity: 8                       # spikes in a signal of norm 1
method: lasso
loss: bregman-sign
noise: "0.1:1:30"
train-size: 5
trials: 30
test-size: 500
grid: "1e-2:10:10"                # the paper's ratio, 2.1544, ends this grid at 10
oracle-grid: "1e-2:10:46"         # five times as fine, through the same points
examples: 0
