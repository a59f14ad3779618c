/* Landweber: k = ⌊1/λ⌋ steps of gradient descent on ½‖Ax − y‖², from 0 (Amer. J. Math. 73, 1951).
 */
#include "method/table.h"
#include "solver/filter.h"

static Factor factor(double squared, double k)
{
    if (squared >= 0.5) {
        const double lost = pow(1 - squared, k);
        return (Factor){.kept = 1 - lost, .lost = lost};
    }
    /* Whichever of the two is the smaller is computed directly, so that neither cancels. */
    const double exponent = k * log1p(-squared);
    if (exponent > -0.5) {
        const double kept = -expm1(exponent);
        return (Factor){.kept = kept, .lost = 1 - kept};
    }
    const double lost = exp(exponent);
    return (Factor){.kept = 1 - lost, .lost = lost};
}

static Step step(const MethodOptions *options, double k)
{
    (void)options;
    (void)k;
    return (Step){.weight = 1};
}

/* For a step up to 1, by (1 − u)ᵏ uᵅ ≤ (max(α, 1)/(k + 1))ᵅ on [0, 1] and 1/(k + 1) < λ. */
static FilterConstants constants(double alpha, double rate)
{
    return (FilterConstants){.noise = sqrt(rate), .bias = pow(fmax(alpha, 1) / rate, alpha)};
}

static const Filter filter = {
    .factor = factor,
    .step = step,
    .default_step = 0.2,
    .largest_step = 1.99,
    .qualification = INFINITY,
    .constants = constants,
};

const Method regtune_landweber = {
    .id = {"landweber", "⌊1/λ⌋ steps of gradient descent"},
    .solvers = regtune_iteration_solvers,
    .uses = USES_STEP,
    .step_power = 1,
    .filter = &filter,
};
