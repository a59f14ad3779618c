# Figure 14: two test images, denoised with the λ̂ of each of four training sets.
# The paper uses MNIST: add --truth t10k-images-idx3-ubyte.gz --train-pool 3000, as jobs/paper.sh
# does. Without them the images are generated shapes.
title: "Figure 14: TV denoising"
problem: image-denoising
method: tv
loss: bregman-sign
noise: 0.25
train-size: 100
trials: 4
test-size: 500
grid: "1e-3:1:50"
examples: 2
