# The study of format-3.checkpoint, which stopped among the stretches of its one path.
# Never make that file again. It was written on x86-64 by repeating
#   regtune learn format-3.yaml -o format-3 --resume --time-limit 1e-9
problem: image-denoising
size: 256
method: tv-isotropic
loss: squared
noise: 0.2
train-size: 1
grid: 0.05:0.5:32
examples: 0
