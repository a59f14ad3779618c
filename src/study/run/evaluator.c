#include "study/run/evaluator.h"

#include "base/pulse.h"
#include "base/vector.h"

#include <cblas.h>

static PetscErrorCode prepare_contest(Arena *arena, const Study *study, unsigned needs,
                                      Evaluator *evaluator)
{
    const Contest *contest = &evaluator->contest;
    for (size_t r = 0; r < contest->rules.count; r++) {
        const Rule *rule = contest->rules.rule[r];
        REQUIRE(
            evaluator->path.has_freedom || !(rule->needs & NEEDS_FREEDOM),
            "the rule %s needs degrees of freedom, which the method %s does not give on its solver "
            "'%s'; leave the rule out",
            rule->id.name, study->settings.method->id.name, evaluator->path.solver->id.name);
    }

    ALLOCATE(arena, evaluator->grid.count, evaluator->contested);
    ALLOCATE(arena, contest->points, evaluator->squared_error);
    for (size_t j = 0; j < evaluator->grid.count; j++) {
        evaluator->contested[j] = SIZE_MAX;
    }
    for (size_t j = 0; contest->rules.count && j < contest->points; j++) {
        evaluator->contested[contest->position[j]] = j;
    }
    return regtune_observer_create(arena, &study->setup.task, needs, contest->points,
                                   study->settings.safety, &evaluator->observer);
}

PetscErrorCode regtune_evaluator_create(Arena *arena, const Study *study, Task task,
                                        Contest contest, bool scout, Evaluator *evaluator)
{
    const Grid grid = task.grid;
    const size_t capacity = task.batch;
    const Settings *settings = &study->settings;
    unsigned needs = 0;
    for (size_t r = 0; r < contest.rules.count; r++) {
        needs |= contest.rules.rule[r]->needs;
    }

    task.loss = settings->loss;
    task.radius = settings->radius;
    task.scout = scout ? &evaluator->scorer : NULL;
    task.wants_freedom = needs & NEEDS_FREEDOM;
    task.wants_doubling = needs & NEEDS_CHANGE && task.method->step_power > 0;

    *evaluator = (Evaluator){
        .grid = grid, .contest = contest, .measures_errors = task.options.accuracy.count};
    Penalty *penalty;
    ALLOCATE(arena, 1, penalty);
    *penalty = task.penalty;
    PetscCall(regtune_scorer_create(arena, settings->loss, task.model, penalty, settings->radius,
                                    &evaluator->scorer));
    PetscCall(regtune_path_create(arena, &task, &evaluator->path));
    ALLOCATE(arena, grid.count, evaluator->loss);
    ALLOCATE(arena, capacity * grid.count, evaluator->risks);
    ALLOCATE(arena, grid.count, evaluator->missed);
    ALLOCATE(arena, grid.count, evaluator->errors);
    ALLOCATE(arena, capacity * contest.rules.count, evaluator->picks);
    return prepare_contest(arena, study, needs, evaluator);
}

static PetscErrorCode visit(void *context, const PathPoint *point)
{
    Evaluator *evaluator = context;
    Scorer *scorer = &evaluator->scorer;
    PetscCall(regtune_pulse());
    PetscCall(scorer->loss->score(scorer, &point->estimate, &evaluator->loss[point->index]));
    evaluator->missed[point->index] += !point->converged;
    evaluator->visited++;
    if (evaluator->measures_errors) {
        evaluator->errors[point->index] +=
            regtune_squared_distance(scorer->model->truth_size, point->estimate.x, scorer->truth);
    }

    const size_t contested = evaluator->contested[point->index];
    if (contested == SIZE_MAX) {
        return PETSC_SUCCESS;
    }
    evaluator->squared_error[contested] =
        regtune_squared_distance(scorer->model->truth_size, point->estimate.x, scorer->truth);
    return regtune_observe(&evaluator->observer, contested, point);
}

static PetscErrorCode trace_sample(Evaluator *evaluator, size_t sample, double deviation)
{
    const Contest *contest = &evaluator->contest;
    const double *y = evaluator->scorer.data;
    regtune_observer_begin(&evaluator->observer, y, deviation);
    PetscCall(evaluator->path.trace(evaluator->path.state, y, (Visitor){visit, evaluator}));

    for (size_t r = 0; r < contest->rules.count; r++) {
        Pick *pick = &evaluator->picks[sample * contest->rules.count + r];
        const size_t j = regtune_rule_choose(contest->rules.rule[r], &evaluator->observer.evidence,
                                             &pick->failed);
        pick->lambda = evaluator->grid.lambda[contest->position[j]];
        pick->loss = evaluator->loss[contest->position[j]];
        pick->squared_error = evaluator->squared_error[j];
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode begin_sample(Evaluator *evaluator, const Batch *batch, size_t sample)
{
    Scorer *scorer = &evaluator->scorer;
    PetscCall(regtune_scorer_begin(scorer, batch->truth + sample * scorer->model->truth_size,
                                   batch->data + sample * scorer->model->data_size));
    double bound = INFINITY;
    if (scorer->loss->bound) {
        PetscCall(scorer->loss->bound(scorer, &bound));
    }
    evaluator->bound = fmax(evaluator->bound, bound);
    evaluator->outside += scorer->loss->outside && scorer->loss->outside(scorer);
    return PETSC_SUCCESS;
}

static PetscErrorCode check_finite(const Evaluator *evaluator, size_t pools)
{
    const size_t points = evaluator->grid.count;
    const size_t bad = regtune_first_nonfinite(pools * points, evaluator->risks);
    REQUIRE(bad == pools * points,
            "the loss at λ = %g is %s; rescale data whose squares overflow, or leave that λ out of "
            "the grid",
            evaluator->grid.lambda[bad % points],
            isnan(evaluator->risks[bad]) ? "NaN" : "infinite");
    return PETSC_SUCCESS;
}

/* Fused losses are used even when the rules need the path, so that asking for rules changes no bit
 * of the risks. */
PetscErrorCode regtune_evaluate(Evaluator *evaluator, const Batch *batch, size_t pools,
                                const size_t *start)
{
    const Path *path = &evaluator->path;
    const size_t points = evaluator->grid.count;
    const bool traced = !path->risks || evaluator->contest.rules.count;
    memset(evaluator->risks, 0, traced ? pools * points * sizeof(double) : 0);
    memset(evaluator->missed, 0, points * sizeof(double));
    memset(evaluator->errors, 0, points * sizeof(double));
    evaluator->outside = 0;
    evaluator->bound = 0;

    for (size_t pool = 0; pool < pools; pool++) {
        for (size_t sample = start[pool]; sample < start[pool + 1]; sample++) {
            PetscCall(begin_sample(evaluator, batch, sample));
            if (traced) {
                PetscCall(trace_sample(evaluator, sample, batch->deviation[sample]));
                cblas_daxpy((int)points, 1, evaluator->loss, 1, evaluator->risks + pool * points,
                            1);
            }
        }
    }
    if (path->risks) {
        const Pools pooled = {pools, start, batch->truth, batch->data, batch->components};
        PetscCall(path->risks(path->state, &pooled, evaluator->risks));
    }
    return check_finite(evaluator, pools);
}
