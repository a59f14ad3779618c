# Table 2: λ̂ against the quasi-optimality rule. The table's mean is margin_quasi_optimality in
# the result, and its deviation is risk_at_lambda_hat_std.
title: "Table 2: Landweber"
problem: spectral                 # a random 70×70 matrix of norm 1
smoothness: 0.5                   # s in x = (AᵀA)ˢz
method: landweber
step: 0.2
loss: truncated
rules: [quasi-optimality]
noise: [0.001, 0.01, 0.1, 0.5]
train-size: 1000
trials: 30
test-size: 50
grid: "1e-3:1:800"                # k = floor(1/λ) steps
examples: 0
