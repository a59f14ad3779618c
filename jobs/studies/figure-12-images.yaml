# Figure 12: the risk at λ̂ against the training size.
# The paper uses MNIST: add --truth t10k-images-idx3-ubyte.gz --train-pool 3000, as jobs/paper.sh
# does. Without them the images are generated shapes.
title: "Figure 12: TV denoising"
problem: image-denoising
method: tv
loss: bregman-sign
noise: 0.25
train-size: [5, 10, 15, 20, 25, 30, 35, 40, 45, 50]
trials: 30
test-size: 500
grid: "1e-3:1:50"
examples: 0
