#include "method/method.h"

PetscErrorCode regtune_task_create(Arena *arena, const Method *method, const Model *model,
                                   const MethodOptions *options, Task *task)
{
    REQUIRE(model->linear || method->nonlinear,
            "the method %s needs a linear operator, and this model is nonlinear; use --method "
            "nonlinear-tikhonov",
            method->id.name);
    *task = (Task){
        .method = method->id.name,
        .solvers = method->solvers,
        .filter = method->filter,
        .step_power = method->step_power,
        .model = model,
        .options = *options,
        .penalty = {.kind = PENALTY_QUADRATIC, .rows = model->truth_size},
    };
    return method->penalty ? method->penalty(arena, model, options, &task->penalty) : PETSC_SUCCESS;
}
