# The study of format-1-large.checkpoint: samples that now stop sooner, begun to the tolerance 1e-7.
# Never make that file again. It was written on x86-64 by one launch of
#   regtune learn format-1-large.yaml -o format-1-large --time-limit 1e-9
problem: image-denoising
size: 64
loss: squared
noise: 0.2
train-size: 3
grid: 0.05:0.4:4
