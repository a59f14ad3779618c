# How λ for total-variation denoising grows with the noise, and how few images it takes to learn.
# The images are generated shapes, unless --truth names others with values from 0 to 1.
problem: image-denoising
method: tv
loss: squared
noise: [0.05, 0.1, 0.2, 0.3, 0.5]
train-size: [2, 10]
trials: 30
test-size: 200
grid: 1e-3:1:50
