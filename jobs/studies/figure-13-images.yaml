# Figure 13: the risk at λ̂, learned from five images on a coarse grid, beside the least risk.
# The paper uses MNIST: add --truth t10k-images-idx3-ubyte.gz --train-pool 3000, as jobs/paper.sh
# does. Without them the images are generated shapes.
title: "Figure 13: TV denoising"
problem: image-denoising
method: tv
loss: bregman-sign
noise: "0.1:1:30"
train-size: 5
trials: 30
test-size: 500
grid: "1e-2:10:10"                # the paper's ratio, 2.1544, ends this grid at 10
oracle-grid: "1e-2:10:46"         # five times as fine, through the same points
examples: 0
