#include "solver/solver.h"

#include <strings.h>

static Fit fit(const Solver *solver, const Task *task)
{
    if (solver->settles && !task->options.accuracy.count) {
        return FIT_NONE;
    }
    return solver->fit ? solver->fit(task) : FIT_GOOD;
}

static Phrase fitting_solvers(const Task *task)
{
    Phrase list = {""};
    for (const Solver *const *solver = task->solvers; *solver; solver++) {
        if (fit(*solver, task) != FIT_NONE) {
            regtune_append(list.text, sizeof list.text, "%s%s", list.text[0] ? " or " : "",
                           (*solver)->id.name);
        }
    }
    return list;
}

PetscErrorCode regtune_solver_choose(const Task *task, const Solver **chosen)
{
    const char *name = task->options.solver;
    const bool general =
        name && task->solvers == regtune_objective_solvers && strcasecmp(name, "general") == 0;
    Fit best = FIT_NONE;
    for (const Solver *const *solver = task->solvers; *solver && best != FIT_GOOD; solver++) {
        const Fit own = general && !(*solver)->general ? FIT_NONE : fit(*solver, task);
        if (own > best) {
            best = own;
            *chosen = *solver;
        }
    }
    REQUIRE(best != FIT_NONE,
            "the method %s has no solver for an operator of this kind and size (%s); use another "
            "method, such as tikhonov",
            task->method,
            task->model->linear ? regtune_operator_text(task->model->linear).text : "nonlinear");

    if (name && !general) {
        FIND(task->solvers, regtune_phrase("%s solver", task->method).text, name, *chosen);
        REQUIRE(!(*chosen)->settles || task->options.accuracy.count,
                "--solver %s is for large samples and a squared loss, with no --tol; leave it out, "
                "or use %s",
                task->options.solver, fitting_solvers(task).text);
        REQUIRE(fit(*chosen, task) != FIT_NONE,
                "--solver %s cannot take this operator or objective; leave it out, or use %s",
                task->options.solver, fitting_solvers(task).text);
    }
    return PETSC_SUCCESS;
}

/* For a solver that does not settle. Its error can be ten times its tolerance, and is relative to
 * all of x, where the accuracy is to its variation. */
static double tolerance_for(const MethodOptions *options)
{
    return fmax(0.03 * regtune_accuracy_least(&options->accuracy), options->tolerance);
}

PetscErrorCode regtune_path_create(Arena *arena, const Task *task, Path *path)
{
    Task *kept;
    ALLOCATE(arena, 1, kept);
    *kept = *task;

    *path = (Path){.solver = task->solvers[0]};
    PetscCall(regtune_solver_choose(kept, &path->solver));
    if (task->options.accuracy.count && !path->solver->exact) {
        kept->options.tolerance = tolerance_for(&task->options);
    }
    return path->solver->create(arena, kept, path);
}

double regtune_steps(double step_power, double lambda)
{
    /* The nudge lets λ = 0.001, which is stored a little too large, give 1000. */
    return floor((1 + 1e-12) / pow(lambda, step_power));
}
