/* Tikhonov: argmin ‖Ax − y‖² + λ‖x‖². */
#include "method/table.h"
#include "solver/filter.h"

static Factor factor(double squared, double lambda)
{
    return (Factor){.kept = squared / (squared + lambda), .lost = lambda / (squared + lambda)};
}

static FilterConstants constants(double alpha, double rate)
{
    (void)rate;
    return (FilterConstants){.noise = 0.5, .bias = pow(alpha, alpha) * pow(1 - alpha, 1 - alpha)};
}

const Method regtune_tikhonov = {
    .id = {"tikhonov", "‖Ax − y‖² + λ‖x‖²"},
    .solvers = (const Solver *const[]){&regtune_spectral_solver, &regtune_krylov_solver, NULL},
    .filter = &(const Filter){.factor = factor, .qualification = 1, .constants = constants},
};
