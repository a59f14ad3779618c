/* Spectral cut-off: invert the components with s² ≥ λ and drop the rest (Hansen, BIT 27, 1987). */
#include "method/table.h"
#include "solver/filter.h"

static Factor factor(double squared, double lambda)
{
    /* The nudge keeps a singular value that equals √λ but came out of the SVD a little short. */
    const bool keep = squared * (1 + 1e-12) >= lambda;
    return (Factor){.kept = keep, .lost = !keep};
}

static FilterConstants constants(double alpha, double rate)
{
    (void)alpha;
    (void)rate;
    return (FilterConstants){.noise = 1, .bias = 1};
}

const Method regtune_cutoff = {
    .id = {"cutoff", "truncated SVD, keeping s² ≥ λ"},
    .solvers = (const Solver *const[]){&regtune_spectral_solver, NULL},
    .filter = &(const Filter){.factor = factor, .qualification = INFINITY, .constants = constants},
};
