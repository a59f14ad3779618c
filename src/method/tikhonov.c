/* J is ½‖Gx‖² (Tikhonov, Soviet Math. Dokl. 4, 1963). With least squares and no G it is a filter.
 */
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

static PetscErrorCode penalty(Arena *arena, const Model *model, const MethodOptions *options,
                              Term *term)
{
    term->f = (Function){.type = &regtune_quadratic};
    return regtune_chosen_transform(arena, model, options, &term->transform);
}

const Method regtune_tikhonov = {
    .id = {"tikhonov", "‖Ax − y‖² + λ‖Gx‖²"},
    .uses = USES_OBJECTIVE | USES_PENALTY | USES_DERIVATIVE | USES_SPACING,
    .penalty = penalty,
    .filter = &(const Filter){.factor = factor, .qualification = 1, .constants = constants},
};
