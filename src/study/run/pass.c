#include "study/run/pass.h"

#include "base/pulse.h"
#include "method/table.h"
#include "method/tao.h"

#include <cblas.h>

static const double MOST_SUMS = 6e7;
static const double MOST_SLOTS = 2.5e8;
static const double MOST_SAMPLES = 2e9;

/* For a loss that needs a converged x, this still places the minimum. */
static const double SCOUTING_TOLERANCE = 1e-4;

/* Without tiles, one sample in this many is scouted, and no more than this many. */
enum {
    SAMPLES_PER_SCOUT = 4
};

static size_t clamp(size_t value, size_t most)
{
    return PetscMax(1, PetscMin(value, most));
}

/* Enough pairs for matrix products to be fast, yet enough blocks to share among ranks. */
static size_t largest_block(const Pass *pass)
{
    const Model *model = &pass->study->setup.model;
    const size_t by_size = (1 << 17) / (model->truth_size + model->data_size);
    const size_t by_grid = (1 << 20) / pass->oracle.count;
    return clamp(PetscMin(PetscMin(by_size, by_grid), regtune_plan_samples(&pass->plan) / 64), 256);
}

/* A traced path gains nothing from company, so its blocks hold only some milliseconds of work. */
static size_t choose_block_size(const Pass *pass, size_t largest)
{
    const bool fused = pass->train.path.risks;
    const size_t entries = pass->study->setup.model.truth_size * pass->oracle.count;
    return fused ? largest : clamp((1 << 18) / entries, largest);
}

/* Of the whole study, so that a pilot does not run first. */
static PetscErrorCode check_limits(const Pass *pass)
{
    const Plan whole = regtune_plan(pass->study);
    const Plan *plan = &whole;
    const double noises = (double)plan->noises;
    const double samples = noises * ((double)plan->train_samples + (double)plan->test_size);
    const double risks =
        noises * ((double)plan->sizes * (double)plan->trials * (double)pass->grid.count +
                  (double)pass->oracle.count);
    const double rows = (pass->study->command == LEARN ? samples * (double)pass->grid.count : 0) +
                        noises * (double)pass->contestants * (double)pass->rules.count;
    REQUIRE(samples <= MOST_SAMPLES,
            "the study has %.3g samples, and the limit is %.0e; lower --trials, --train-size or "
            "--test-size",
            samples, MOST_SAMPLES);
    REQUIRE(risks <= MOST_SUMS,
            "the study has %.3g risks (noise levels × sizes × trials × λ), and the limit is %.0e; "
            "use a "
            "coarser --grid or fewer --trials",
            risks, MOST_SUMS);
    REQUIRE(rows <= MOST_SLOTS,
            "the table of samples has %.3g entries, and the limit is %.2g; use a coarser --grid or "
            "fewer samples",
            rows, MOST_SLOTS);
    return PETSC_SUCCESS;
}

/* Such a cell spans two blocks at most. Most cells are, and an exact sum is four times as large. */
static bool is_small(const Pass *pass, size_t size)
{
    return !pass->stage.list.count && pass->plan.train_size[size] <= (double)pass->plan.block_size;
}

static size_t size_of_cell(const Pass *pass, size_t cell)
{
    return cell / pass->plan.trials % pass->plan.sizes;
}

static size_t place_of_cell(const Pass *pass, size_t cell)
{
    const Plan *plan = &pass->plan;
    const size_t noise = cell / (plan->trials * plan->sizes);
    return pass->at.train[size_of_cell(pass, cell)] +
           (noise * plan->trials + cell % plan->trials) * pass->grid.count;
}

static PetscErrorCode create_tally(Arena *arena, Pass *pass)
{
    const Plan *plan = &pass->plan;
    Offsets *at = &pass->at;
    Tally *tally = &pass->tally;
    ALLOCATE(arena, plan->sizes, at->train);
    for (size_t size = 0; size < plan->sizes; size++) {
        size_t *used = is_small(pass, size) ? &tally->duo_count : &at->test;
        at->train[size] = *used;
        *used += plan->noises * plan->trials * pass->grid.count;
    }
    at->missed = at->test + plan->noises * pass->oracle.count;
    at->energy = at->missed + pass->oracle.count;
    at->rules = at->energy + plan->noises;
    at->outside = at->rules + plan->noises * pass->rules.count * RULE_SUMS;
    at->picks = at->rows + (pass->keeps_rows ? plan->train_samples * pass->grid.count : 0);

    at->errors = at->outside + 1;
    at->scales = at->errors + plan->noises * pass->grid.count;

    tally->sum_count = pass->stage.scouted ? at->scales + plan->noises : at->errors;
    tally->slot_count = at->picks + pass->rules.count * plan->noises * pass->contestants;
    tally->blocks = regtune_plan_blocks(plan);
    return regtune_tally_allocate(arena, tally);
}

Range regtune_stage_grid(const Study *study, const Stage *stage)
{
    const double *list = stage->list.count ? stage->list.lambda : study->settings.grid.list;
    return (Range){stage->first, stage->last, stage->points, list};
}

static PetscErrorCode create_grids(Arena *arena, Pass *pass)
{
    const Stage *stage = &pass->stage;
    Grid extra;
    double *fresh;
    size_t *column;
    PetscCall(regtune_grid_create(arena, regtune_stage_grid(pass->study, stage), &pass->grid));
    ALLOCATE(arena, pass->grid.count, fresh);
    ALLOCATE(arena, pass->grid.count, column);
    pass->fresh.lambda = fresh;
    pass->column = column;
    for (size_t j = 0; j < pass->grid.count; j++) {
        if (!stage->list.count || !stage->known[j]) {
            column[pass->fresh.count] = j;
            fresh[pass->fresh.count++] = pass->grid.lambda[j];
        }
    }
    PetscCall(regtune_grid_create(
        arena, stage->pilot ? (Range){0} : pass->study->settings.oracle_grid, &extra));
    return regtune_grid_merge(arena, pass->grid, extra, &pass->oracle, &pass->position);
}

static bool is_scouting(const Pass *pass)
{
    return pass->stage.scouted && pass->stage.pilot;
}

static PetscErrorCode plan_scouts(Arena *arena, Pass *pass)
{
    const Study *study = pass->study;
    pass->plan = regtune_scouting_plan(study, MAX_SCOUTS);
    PetscCall(regtune_tiles_create(arena, study, pass->plan.train_samples, &pass->tiles));
    if (!pass->tiles.count) {
        const size_t share = regtune_plan(study).train_samples / SAMPLES_PER_SCOUT;
        pass->plan = regtune_scouting_plan(study, clamp(share, SAMPLES_PER_SCOUT));
    }
    return PETSC_SUCCESS;
}

static Task task_on(const Pass *pass, Grid grid, size_t capacity)
{
    const Settings *settings = &pass->study->settings;
    Task task = pass->tiles.count ? pass->tiles.setup.task : pass->study->setup.task;
    task.grid = grid;
    task.batch = PetscMax(capacity, pass->tiles.count);
    task.options.accuracy = pass->stage.accuracy;
    if (is_scouting(pass)) {
        task.options.accuracy = settings->loss->quadratic ? regtune_rough_accuracy : (Accuracy){0};
        task.options.tolerance = fmax(settings->tolerance, SCOUTING_TOLERANCE);
    }
    return task;
}

static PetscErrorCode lay_out(Arena *arena, const Study *study, Stage stage, Pass *pass)
{
    const bool learn = study->command == LEARN;
    *pass = (Pass){
        .study = study,
        .stage = stage,
        .plan = stage.pilot ? regtune_pilot_plan(study) : regtune_plan(study),
        .keeps_rows = learn && !stage.pilot,
        .rules = stage.list.count ? (Rules){0} : study->settings.rules,
    };
    PetscCall(is_scouting(pass) ? plan_scouts(arena, pass) : PETSC_SUCCESS);

    /* A pilot keeps the rules in its training cells, so that one the method cannot serve is refused
     * before any long work. */
    pass->contestants = learn || stage.pilot ? pass->plan.train_samples : pass->plan.test_size;
    PetscCall(create_grids(arena, pass));
    return check_limits(pass);
}

static PetscErrorCode equip(Arena *arena, Pass *pass)
{
    const Study *study = pass->study;
    const Stage stage = pass->stage;
    const bool rules_in_training = study->command == LEARN || stage.pilot;
    const size_t capacity =
        stage.scouted || pass->tiles.count ? 1 : PetscMax(largest_block(pass), stage.block_size);
    const Contest contest = {pass->rules, pass->grid.count, pass->position};
    const Contest none = {.points = pass->grid.count};
    PetscCall(regtune_evaluator_create(arena, study, task_on(pass, pass->fresh, capacity),
                                       rules_in_training ? contest : none, is_scouting(pass),
                                       &pass->train));
    if (pass->plan.test_size) {
        PetscCall(regtune_evaluator_create(arena, study, task_on(pass, pass->oracle, capacity),
                                           contest, false, &pass->test));
    }
    PetscCall(regtune_batch_create(arena, study, capacity, &pass->batch));
    ALLOCATE(arena, capacity + 1, pass->pool_start);

    pass->stage.block_size =
        stage.block_size ? stage.block_size : choose_block_size(pass, capacity);
    pass->plan.block_size = pass->stage.block_size;
    return create_tally(arena, pass);
}

PetscErrorCode regtune_pass_create(Arena *arena, const Study *study, Stage stage, Pass *pass)
{
    PetscCall(lay_out(arena, study, stage, pass));
    return equip(arena, pass);
}

PetscErrorCode regtune_pass_create_miniature(Arena *arena, const Study *study, Stage stage,
                                             Pass *pass)
{
    PetscCall(lay_out(arena, study, stage, pass));
    PetscCall(regtune_tiles_create(arena, study, MAX_SCOUTS, &pass->tiles));
    return equip(arena, pass);
}

PetscErrorCode regtune_pass_outline(Arena *arena, const Study *study, Stage stage, Pass *pass)
{
    PetscCall(lay_out(arena, study, stage, pass));
    pass->plan.block_size = largest_block(pass);
    return create_tally(arena, pass);
}

/* A pool is a cell's part of the block, or one sample where each row is kept. */
static size_t cut_pools(const Pass *pass, Block block)
{
    size_t pools = 0;
    for (size_t offset = 0; offset < block.count; pools++) {
        offset += pass->keeps_rows ? 1 : regtune_plan_place(&pass->plan, block, offset).left;
        pass->pool_start[pools + 1] = PetscMin(offset, block.count);
    }
    return pools;
}

static void enter_risks(Pass *pass, Block block, const Evaluator *evaluator, size_t pools)
{
    const size_t points = evaluator->grid.count;
    if (pass->keeps_rows) {
        /* All the rows are of one cell, so they enter it as one pool. */
        for (size_t row = 0; row < pools; row++) {
            double *slot =
                pass->tally.slots + pass->at.rows + (block.first + row) * pass->grid.count;
            for (size_t j = 0; j < points; j++) {
                slot[pass->column[j]] = evaluator->risks[row * points + j];
            }
        }
        for (size_t row = 1; row < pools; row++) {
            cblas_daxpy((int)points, 1, evaluator->risks + row * points, 1, evaluator->risks, 1);
        }
        pools = 1;
    }
    for (size_t pool = 0; pool < pools; pool++) {
        const size_t cell = regtune_plan_place(&pass->plan, block, pass->pool_start[pool]).cell;
        const size_t place =
            block.test ? pass->at.test + block.noise * points : place_of_cell(pass, cell);
        const double *risks = evaluator->risks + pool * points;
        if (!block.test && is_small(pass, size_of_cell(pass, cell))) {
            /* Reading a fresh page before writing it would fault twice. */
            const bool whole = pass->pool_start[pool + 1] - pass->pool_start[pool] ==
                               (size_t)pass->plan.train_size[size_of_cell(pass, cell)];
            cblas_daxpby((int)points, 1, risks, 1, whole ? 0 : 1, pass->tally.duos + place, 1);
            continue;
        }
        for (size_t j = 0; j < points; j++) {
            regtune_sum_add(&pass->tally.sums[place + (block.test ? j : pass->column[j])],
                            risks[j]);
        }
    }
}

static void enter_picks(Pass *pass, Block block, const Evaluator *evaluator)
{
    const size_t rules = evaluator->contest.rules.count;
    for (size_t r = 0; r < rules; r++) {
        ExactSum *sums = pass->tally.sums + pass->at.rules + (block.noise * rules + r) * RULE_SUMS;
        double *lambda = pass->tally.slots + pass->at.picks +
                         (r * pass->plan.noises + block.noise) * pass->contestants + block.first;
        for (size_t i = 0; i < block.count; i++) {
            const Pick *pick = &evaluator->picks[i * rules + r];
            lambda[i] = pick->lambda;
            regtune_sum_add(&sums[RULE_LOSS], pick->loss);
            regtune_sum_add(&sums[RULE_SQUARED_ERROR], pick->squared_error);
            regtune_sum_add(&sums[RULE_FAILURES], pick->failed);
        }
    }
}

static void enter_counts(Pass *pass, Block block, const Evaluator *evaluator)
{
    ExactSum *sums = pass->tally.sums;
    for (size_t j = 0; j < evaluator->grid.count; j++) {
        if (evaluator->missed[j] > 0) {
            regtune_sum_add(
                &sums[pass->at.missed + (block.test ? j : pass->position[pass->column[j]])],
                evaluator->missed[j]);
        }
    }
    for (size_t i = 0; i < block.count; i++) {
        const double deviation = pass->batch.deviation[i];
        regtune_sum_add(&sums[pass->at.energy + block.noise],
                        isfinite(deviation) ? deviation * deviation : 0);
    }
    regtune_sum_add(&sums[pass->at.outside], (double)evaluator->outside);
    pass->tally.peak = fmax(pass->tally.peak, evaluator->bound);
}

/* Tiles have their share of the whole pair's scale, since that is what a whole solve goes by. */
static void enter_errors(Pass *pass, Block block, double scale)
{
    ExactSum *errors = pass->tally.sums + pass->at.errors + block.noise * pass->grid.count;
    for (size_t j = 0; j < pass->fresh.count; j++) {
        regtune_sum_add(&errors[pass->column[j]], pass->train.errors[j]);
    }
    const Tiles *tiles = &pass->tiles;
    const double share = tiles->count ? (double)(tiles->count * tiles->setup.model.truth_size) /
                                            (double)tiles->whole->truth_size
                                      : 1;
    regtune_sum_add(&pass->tally.sums[pass->at.scales + block.noise], share * scale * scale);
}

PetscErrorCode regtune_pass_solve(Pass *pass, size_t index)
{
    const Block block = regtune_plan_block(&pass->plan, index);
    Evaluator *evaluator = block.test ? &pass->test : &pass->train;
    const size_t pools = cut_pools(pass, block);
    PetscCall(regtune_pulse());
    PetscCall(regtune_batch_fill(pass->study, &pass->plan, block, &pass->batch));
    evaluator->visited = 0;
    pass->running = evaluator;
    if (pass->tiles.count) {
        PetscCall(regtune_tiles_cut(&pass->tiles, &pass->batch, block.first));
        PetscCall(regtune_evaluate(evaluator, &pass->tiles.batch, 1,
                                   (const size_t[]){0, pass->tiles.count}));
    } else {
        PetscCall(regtune_evaluate(evaluator, &pass->batch, pools, pass->pool_start));
    }
    const bool measured = evaluator->measures_errors && !block.test;
    double scale = 0;
    PetscCall(measured ? regtune_data_scale(&pass->study->setup.model, pass->batch.data, &scale)
                       : PETSC_SUCCESS);

    /* No pulse from here on: a checkpoint must not see half a block. */
    enter_risks(pass, block, evaluator, pools);
    enter_picks(pass, block, evaluator);
    enter_counts(pass, block, evaluator);
    if (measured) {
        enter_errors(pass, block, scale);
    }
    pass->running = NULL;
    pass->tally.done[index] = 1;
    pass->tally.mine[index] = 1;
    return PETSC_SUCCESS;
}

double regtune_pass_block_fraction(const Pass *pass)
{
    const Evaluator *evaluator = pass->running;
    if (!evaluator) {
        return 0;
    }
    const size_t samples = pass->tiles.count ? pass->tiles.count : pass->batch.count;
    return fmin(1, ((double)evaluator->visited + regtune_tao_fraction()) /
                       (double)(samples * evaluator->grid.count));
}

double regtune_pass_sum(const Pass *pass, size_t place)
{
    return regtune_sum_value(&pass->tally.sums[place]);
}

void regtune_pass_empirical_risk(const Pass *pass, size_t cell, double *risk)
{
    const size_t size = size_of_cell(pass, cell);
    const size_t place = place_of_cell(pass, cell);
    const double samples = pass->plan.train_size[size];
    const bool small = is_small(pass, size);
    for (size_t j = 0; j < pass->grid.count; j++) {
        risk[j] =
            (small ? pass->tally.duos[place + j] : regtune_pass_sum(pass, place + j)) / samples;
    }
}

PetscErrorCode regtune_pass_pooled_losses(Arena *arena, const Pass *pass, double **losses)
{
    const size_t points = pass->grid.count;
    const size_t cells = pass->plan.sizes * pass->plan.trials;
    double *curve;
    ALLOCATE(arena, pass->plan.noises * points, *losses);
    ALLOCATE(arena, points, curve);
    for (size_t cell = 0; cell < regtune_plan_cells(&pass->plan); cell++) {
        const double weight = pass->plan.train_size[size_of_cell(pass, cell)];
        regtune_pass_empirical_risk(pass, cell, curve);
        for (size_t j = 0; j < points; j++) {
            (*losses)[cell / cells * points + j] += weight * curve[j];
        }
    }
    return PETSC_SUCCESS;
}

double regtune_pass_relative_error(const Pass *pass, size_t noise, size_t point)
{
    return sqrt(regtune_pass_sum(pass, pass->at.errors + noise * pass->grid.count + point) /
                regtune_pass_sum(pass, pass->at.scales + noise));
}

LossTable regtune_pass_table(const Pass *pass, const double *risk)
{
    const Settings *settings = &pass->study->settings;
    const bool stepwise = settings->method->step_power > 0 || settings->method == &regtune_cutoff;
    return (LossTable){
        .grid = pass->grid,
        .samples = pass->plan.train_samples,
        .loss = pass->tally.slots + pass->at.rows,
        .risk = risk,
        .smooth = settings->loss->quadratic && !stepwise && settings->method != &regtune_custom,
        .sparse = regtune_stage_grid(pass->study, &pass->stage).list &&
                  pass->train.path.solver->pointwise,
    };
}

/* A pass on a list has one training cell for each noise level, in exact sums. */
static ExactSum *sum_of_column(const Pass *pass, size_t point, size_t entry)
{
    const size_t noise = (entry - 1) / 2;
    const size_t first = entry == 0  ? pass->at.missed
                         : entry % 2 ? place_of_cell(pass, noise)
                                     : pass->at.errors + noise * pass->grid.count;
    return pass->tally.sums + first + point;
}

PetscErrorCode regtune_pass_keep_columns(Arena *arena, const Pass *pass, Columns *columns)
{
    const size_t entries = 1 + 2 * pass->plan.noises;
    columns->list = pass->stage.list;
    ALLOCATE(arena, columns->list.count * entries, columns->sums);
    for (size_t k = 0; k < columns->list.count * entries; k++) {
        columns->sums[k] = *sum_of_column(pass, k / entries, k % entries);
    }
    const size_t losses = columns->list.count ? pass->at.picks - pass->at.rows : 0;
    ALLOCATE(arena, losses, columns->rows);
    memcpy(columns->rows, pass->tally.slots + pass->at.rows, losses * sizeof(double));
    return PETSC_SUCCESS;
}

void regtune_pass_take_columns(Pass *pass, const Columns *columns)
{
    const size_t entries = 1 + 2 * pass->plan.noises;
    const size_t rows = pass->keeps_rows ? pass->plan.train_samples : 0;
    size_t old = 0;
    for (size_t j = 0; j < pass->stage.list.count; j++) {
        if (pass->stage.known[j]) {
            for (size_t entry = 0; entry < entries; entry++) {
                *sum_of_column(pass, j, entry) = columns->sums[old * entries + entry];
            }
            cblas_dcopy((int)rows, columns->rows + old++, (int)columns->list.count,
                        pass->tally.slots + pass->at.rows + j, (int)pass->grid.count);
        }
    }
}

double regtune_pass_solves(const Pass *pass)
{
    const Plan *plan = &pass->plan;
    return (double)plan->noises * ((double)plan->train_samples * (double)pass->grid.count +
                                   (double)plan->test_size * (double)pass->oracle.count);
}
