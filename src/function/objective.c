#include "function/objective.h"

PetscErrorCode regtune_objective_add(Arena *arena, Objective *objective, Term term, size_t size)
{
    PetscCheck(objective->count < MAX_TERMS, PETSC_COMM_SELF, PETSC_ERR_PLIB, "raise MAX_TERMS");
    term.f.size = term.transform ? term.transform->rows : size;
    objective->term[objective->count] = term;
    return regtune_function_prepare(arena, &objective->term[objective->count++].f);
}

bool regtune_is_least_squares(const Objective *objective)
{
    const Function *data = &objective->term[DATA_TERM].f;
    return data->type == &regtune_quadratic && !data->weight;
}

bool regtune_is_plain(const Objective *objective, const FunctionType *penalty)
{
    return objective->count == 2 && regtune_is_least_squares(objective) &&
           (!penalty || objective->term[PENALTY_TERM].f.type == penalty);
}

const Function *regtune_objective_box(const Objective *objective)
{
    const Term *last = &objective->term[objective->count - 1];
    return last->f.type == &regtune_box && !last->transform ? &last->f : NULL;
}

PetscErrorCode regtune_term_transform(const Term *term, const double *x, double *z)
{
    if (term->transform) {
        return regtune_operator_apply(term->transform, x, z);
    }
    memcpy(z, x, term->f.size * sizeof *z);
    return PETSC_SUCCESS;
}
