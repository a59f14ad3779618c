# The study of format-1.checkpoint, which every release must resume (tests/e2e/test_resume.py).
# Never make that file again: a release that cannot use it needs a new version of the format.
#
# regtune 0.1.0 wrote it on x86-64, in 24 launches that each solved one block:
#   regtune sweep format-1.yaml -o format-1 --resume --time-limit 1e-9
problem: spectral
noise: [0.01, 0.1]
grid: 1e-4:1:9
train-size: [1, 5]
trials: 3
test-size: 3
rules: [gcv]
