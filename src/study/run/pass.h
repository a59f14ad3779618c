/* One pass over a plan on one grid. With a given grid a study is one pass; a search takes several.
 */
#ifndef REGTUNE_STUDY_RUN_PASS_H
#define REGTUNE_STUDY_RUN_PASS_H

#include "parallel/tally.h"
#include "study/run/evaluator.h"

/* All that defines a pass, besides the study. A checkpoint stores it as it is. */
typedef struct {
    double first, last; /* the grid */
    uint64_t points;
    uint64_t round; /* passes before this one */
    uint64_t pilot;
    uint64_t block_size; /* 0 until the pass has chosen one */
} Stage;

/* For each noise level and rule, the sums over its samples. */
typedef enum {
    RULE_LOSS,
    RULE_SQUARED_ERROR,
    RULE_FAILURES,
    RULE_SUMS
} RuleSum;

/* Where things stand in the tally. A checkpoint stores the tally, so this is part of its format. */
typedef struct {
    size_t *train;  /* for each size, [noise][trial][λ]: in the duos if it fits in a block, else in
                       the sums */
    size_t test;    /* sums: [noise][oracle λ] */
    size_t missed;  /* [oracle λ] */
    size_t energy;  /* [noise]: the squared deviations of the noise */
    size_t rules;   /* [noise][rule][RuleSum] */
    size_t outside; /* one */
    size_t rows;    /* slots: [sample][λ], in learn */
    size_t picks;   /* [rule][noise][contestant] */
} Offsets;

typedef struct {
    const Study *study;
    Stage stage;
    Plan plan;
    Grid grid;
    Grid oracle;            /* the grid with the oracle grid's points */
    const size_t *position; /* of the grid's points in it */
    bool keeps_rows;
    Rules rules;
    size_t contestants; /* the samples at one noise level that the rules see */

    Evaluator train;
    Evaluator test;
    Batch batch;
    size_t *pool_start;
    Offsets at;
    Tally tally;
} Pass;

PetscErrorCode regtune_pass_create(Arena *arena, const Study *study, Stage stage, Pass *pass);

/* Enters the block in the tally whole, or not at all. */
PetscErrorCode regtune_pass_solve(Pass *pass, size_t index);

/* The sum at a place of the tally. */
double regtune_pass_sum(const Pass *pass, size_t place);

/* A training cell's mean loss along the grid. */
void regtune_pass_empirical_risk(const Pass *pass, size_t cell, double *risk);

/* [noise][λ]: the losses summed over all of a noise level's training samples. */
PetscErrorCode regtune_pass_pooled_losses(Arena *arena, const Pass *pass, double **losses);

/* The λ values solved for in all. */
double regtune_pass_solves(const Pass *pass);

#endif
