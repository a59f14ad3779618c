#include "solver/spectral/factors.h"

#include "base/pulse.h"
#include "base/vector.h"
#include "solver/krylov/stepping.h"

enum {
    CHUNK_ENTRIES = 1 << 20
};

/* Squares of smaller factors would be subnormal, which slows a matrix product a hundredfold. */
static const double NEGLIGIBLE = 1e-60;

/* Equal factors must be computed once: a matrix product may round equal columns differently, which
 * would break a tie. Only a cut-off makes this look past the first component. */
static bool same_factors(const Factors *factors, double first, double second)
{
    const Filter *filter = factors->task->filter;
    const Basis *basis = factors->basis;
    size_t i = 0;
    for (; first != second && !filter->step && i < basis->size; i++) {
        const double squared = basis->singular[i] * basis->singular[i];
        const Factor one = filter->factor(squared, first);
        const Factor other = filter->factor(squared, second);
        if (one.kept != other.kept || one.lost != other.lost) {
            break;
        }
    }
    return first == second || i == basis->size;
}

static void find_stages(Factors *factors, double stretch)
{
    const Task *task = factors->task;
    for (size_t j = task->grid.count; j-- > 0;) {
        const double lambda = task->grid.lambda[j];
        const double parameter =
            task->filter->step ? stretch * regtune_steps(task->step_power, lambda) : lambda;
        if (factors->stages == 0 ||
            !same_factors(factors, parameter, factors->parameter[factors->stages - 1])) {
            factors->parameter[factors->stages++] = parameter;
        }
        factors->stage[j] = factors->stages - 1;
    }
}

PetscErrorCode regtune_factors_create(Arena *arena, const Task *task, double stretch,
                                      Factors *factors)
{
    const Filter *filter = task->filter;
    if (!filter->factor) {
        PetscCall(regtune_check_steps(task));
    }
    *factors = (Factors){.task = task, .rate = 1, .steps = INFINITY};
    PetscCall(regtune_operator_basis(task->model->linear, &factors->basis));
    const size_t size = factors->basis->size;
    if (filter->step) {
        const double norm = regtune_max_norm(size, factors->basis->singular);
        PetscCall(regtune_filter_rate(task, norm, &factors->rate));
    }

    ALLOCATE(arena, task->grid.count, factors->parameter);
    ALLOCATE(arena, task->grid.count, factors->stage);
    find_stages(factors, stretch);

    factors->capacity = PetscMin(factors->stages, CHUNK_ENTRIES / size + 1);
    ALLOCATE(arena, factors->capacity * size, factors->gain);
    ALLOCATE(arena, factors->capacity * size, factors->lost);
    ALLOCATE(arena, size, factors->current);
    ALLOCATE(arena, size, factors->move);
    return PETSC_SUCCESS;
}

/* The iteration on one singular triple is a recurrence in f alone. */
static PetscErrorCode recur(Factors *factors, double steps)
{
    const Basis *basis = factors->basis;
    if (factors->steps > steps) {
        factors->steps = 0;
        for (size_t i = 0; i < basis->size; i++) {
            factors->current[i] = (Factor){.kept = 0, .lost = 1};
            factors->move[i] = 0;
        }
    }
    while (factors->steps < steps) {
        PetscCall(regtune_pulse());
        factors->steps++;
        const Task *task = factors->task;
        const Step step = task->filter->step(&task->options, factors->steps);
        for (size_t i = 0; i < basis->size; i++) {
            Factor *factor = &factors->current[i];
            const double pull = factors->rate * basis->singular[i] * basis->singular[i];
            const double before = factors->move[i];
            const double move = step.momentum * before +
                                step.weight * pull * (factor->lost - step.lookahead * before);
            factors->move[i] = fabs(move) > NEGLIGIBLE ? move : 0;
            factor->kept += move;
            factor->lost -= move;
        }
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode compute_stage(Factors *factors, double parameter, double *gain, double *lost)
{
    const Filter *filter = factors->task->filter;
    PetscCall(filter->factor ? regtune_pulse() : recur(factors, parameter));
    for (size_t i = 0; i < factors->basis->size; i++) {
        const double s = factors->basis->singular[i];
        const Factor factor =
            filter->factor ? filter->factor(factors->rate * s * s, parameter) : factors->current[i];
        gain[i] = s > 0 ? factor.kept / s : 0;
        lost[i] = fabs(factor.lost) > NEGLIGIBLE ? factor.lost : 0;
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_factors_load(Factors *factors, size_t first)
{
    if (factors->count > 0 && factors->first == first) {
        return PETSC_SUCCESS;
    }
    const size_t size = factors->basis->size;
    const size_t count = PetscMin(factors->capacity, factors->stages - first);
    factors->count = 0;
    for (size_t k = 0; k < count; k++) {
        PetscCall(compute_stage(factors, factors->parameter[first + k], factors->gain + k * size,
                                factors->lost + k * size));
    }
    factors->first = first;
    factors->count = count;
    return PETSC_SUCCESS;
}
