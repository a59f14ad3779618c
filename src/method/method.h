/* A method defines x_λ. A solver computes it along a grid, for the operators that suit it. */
#ifndef REGTUNE_METHOD_METHOD_H
#define REGTUNE_METHOD_METHOD_H

#include "base/grid.h"
#include "loss/loss.h"
#include "method/accuracy.h"

typedef struct Method Method;
typedef struct Filter Filter;

/* A method reads what it uses. */
typedef struct {
    const char *solver; /* NULL lets the operator's kind and size decide */

    /* Relative. It scales every solver's stopping test, so that x_λ has about this error. */
    double tolerance;
    Accuracy accuracy; /* if it has points, it replaces the tolerance */

    double step;     /* of the iterations, in units of 1/‖A‖²; 0 for the method's default */
    double nu;       /* the ν-method's qualification */
    double momentum; /* heavy ball's */
    double exponent; /* lq's q */

    Operator *penalty;   /* the user's G, or NULL */
    const size_t *group; /* the user's group of each row of G, numbered from 0; or NULL */
    size_t groups;

    RegtuneMethodFunction function; /* the user's own method */
    void *function_context;
} MethodOptions;

/* All that a solver is set up from. It outlives the path. */
typedef struct {
    const Method *method;
    const Model *model;
    MethodOptions options;
    Penalty penalty;
    Grid grid;

    const Loss *loss; /* the loss that `risks` would compute, or NULL */
    double radius;
    size_t batch; /* the most pairs that it is given at once */

    const Scorer *scout; /* or NULL. A rough solve may stop by its distance from that truth */

    bool wants_freedom;  /* fill in PathPoint.freedom */
    bool wants_doubling; /* fill in PathPoint.doubling */
} Task;

typedef struct {
    size_t index;      /* in the grid */
    Estimate estimate; /* its arrays last until the visit returns */
    bool converged;    /* the solve met its tolerance, by a duality gap or an optimality residual */
    double freedom;    /* the degrees of freedom of Ax_λ */
    double doubling;   /* ‖x₂ₖ − xₖ‖, for a method that counts steps */
} PathPoint;

typedef struct {
    PetscErrorCode (*visit)(void *context, const PathPoint *point);
    void *context;
} Visitor;

/* Pairs, stored one after another. Pool k holds the pairs start[k] .. start[k + 1] − 1. */
typedef struct {
    size_t count;
    const size_t *start;
    const double *truth;
    const double *data;
    const double *components; /* Vᵀtruth in the operator's basis if it is known, or NULL */
} Pools;

typedef struct Solver Solver;

/* A solver that is set up for one task. */
typedef struct {
    const Solver *solver;
    void *state;

    /* Visits each point of the grid once, ascending or descending. The bits of each x_λ depend on
     * the task and on y alone, never on earlier calls, even ones that ended in an error. */
    PetscErrorCode (*trace)(void *state, const double *y, Visitor visitor);

    /* Optional: task->loss summed over each pool without forming any x_λ, as table[pool][λ]. */
    PetscErrorCode (*risks)(void *state, const Pools *pools, double *table);

    bool has_freedom; /* it can meet wants_freedom */
} Path;

typedef enum {
    FIT_NONE,     /* it cannot do the task */
    FIT_POSSIBLE, /* when forced, or when nothing fits better */
    FIT_GOOD,
} Fit;

struct Solver {
    Named id;
    Fit (*fit)(const Task *task); /* NULL if it is good for every task of its methods */
    PetscErrorCode (*create)(Arena *arena, const Task *task, Path *path);
    bool exact;     /* to rounding, in a finite number of steps, however small λ is */
    bool pointwise; /* each λ costs it a solve, so a coarse grid saves work */
    bool settles;   /* it needs options.accuracy, and has no tolerance */
};

/* The settings, beyond the common ones, that a method reads. Giving it another is refused. */
typedef enum {
    USES_STEP = 1 << 0,
    USES_NU = 1 << 1,
    USES_MOMENTUM = 1 << 2,
    USES_EXPONENT = 1 << 3,
    USES_PENALTY = 1 << 4,
    USES_GROUPS = 1 << 5,
    USES_BOX = 1 << 6, /* the model's prior and bounds */
} Uses;

struct Method {
    Named id;
    const Solver *const *solvers; /* NULL-terminated; the first of the best fit is chosen */
    unsigned uses;
    bool nonlinear; /* it takes a nonlinear model too */

    /* Optional: builds J, and refuses options that make no sense. Without it, J is quadratic. */
    PetscErrorCode (*penalty)(Arena *arena, const Model *model, const MethodOptions *options,
                              Penalty *penalty);

    /* For an iteration that stops early, after k = ⌊λ^−step_power⌋ steps. Otherwise 0. */
    double step_power;

    const Filter *filter; /* for a spectral filter */
};

/* Starts a task with no grid and no loss. Refuses a model that the method cannot take. */
PetscErrorCode regtune_task_create(Arena *arena, const Method *method, const Model *model,
                                   const MethodOptions *options, Task *task);

/* The solver that options.solver names, or else the one that fits best. */
PetscErrorCode regtune_solver_choose(const Task *task, const Solver **chosen);

/* Chooses a solver and sets it up. Keeps its own copy of the task. */
PetscErrorCode regtune_path_create(Arena *arena, const Task *task, Path *path);

/* k for a method that counts steps. */
double regtune_steps(const Method *method, double lambda);

#endif
