# The study of format-2.checkpoint, which stopped in a table's second pass, with columns of its first.
# Never make that file again. It was written on x86-64 by repeating
#   regtune learn format-2.yaml -o format-2 --resume --time-limit 1e-9
problem: image-denoising
size: 64
loss: squared
noise: 0.2
train-size: 3
