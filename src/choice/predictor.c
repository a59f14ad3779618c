/* Near its minimum, a sample's loss is a parabola in log λ. So the risk is about a weighted sum of
 * squares, which ridge regression minimises (Hoerl and Kennard, Technometrics 12, 1970). The
 * features and the shrinkage are then chosen on the true curves, by leaving each sample out. */
#include "choice/predictor.h"

#include "base/blas.h"
#include "base/pulse.h"
#include "base/vector.h"
#include "choice/curve.h"
#include "choice/statistics.h"

enum {
    UNKNOWNS = FEATURES + 1,
    MAX_FOLDS = 40 /* of the outer cross-validation */
};

#define BIT(feature) (1U << FEATURE_##feature)
static const unsigned SUBSETS[] = {
    BIT(NOISE),
    BIT(SPREAD),
    BIT(NOISE) | BIT(MEDIUM),
    BIT(NOISE) | BIT(COARSE),
    BIT(SPREAD) | BIT(BACK),
    BIT(NOISE) | BIT(FINE) | BIT(MEDIUM) | BIT(COARSE) | BIT(SPREAD),
    (1U << FEATURES) - 1,
};

/* Added to each feature's variance, as a share of their mean one. Features differ by little, and
 * those differences count, so the first is small. */
static const double SHRINKAGE[] = {1e-4, 3e-3, 0.1};

/* In log λ: a curve's bend is taken over this much to each side, about as far as predictions miss.
 */
static const double REACH = 0.5;

/* The best of so many fits gains a little by chance, so it must gain this many standard errors. */
static const double LEAST_GAIN = 1;

/* A feature is unlike the others past this share of their range, and past a factor of 1.5. */
static const double MARGIN = 0.25;
static const double LEAST_MARGIN = 0.4;

typedef struct {
    LossTable table;
    const double *feature;
    double *target; /* each sample's best log λ */
    double *bend;
    size_t *kept; /* the samples to learn from */
    size_t count;
    double *losses[2]; /* room for theirs */
} Training;

static double loss_at(const LossTable *table, size_t sample, double lambda)
{
    const double *grid = table->grid.lambda;
    size_t low = 0;
    for (size_t high = table->grid.count; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        *(grid[middle] <= lambda ? &low : &high) = middle;
    }
    low += low + 1 < table->grid.count && grid[low + 1] / lambda < lambda / grid[low];
    return table->loss[sample * table->grid.count + low];
}

static double within_grid(const Predictor *predictor, double shift)
{
    return fmin(fmax(predictor->lambda * exp(shift), predictor->lowest), predictor->highest);
}

static void design_row(const Predictor *predictor, unsigned subset, const double *feature,
                       double row[UNKNOWNS])
{
    for (size_t k = 0; k < FEATURES; k++) {
        row[k] = subset >> k & 1 && !isnan(feature[k]) ? feature[k] - predictor->centre[k] : 0;
    }
    row[FEATURES] = 1;
}

double regtune_predicted_lambda(const Predictor *predictor, const double *feature)
{
    double row[UNKNOWNS];
    design_row(predictor, ~0U, feature, row);
    return within_grid(predictor, regtune_dot(FEATURES, predictor->weight, row));
}

bool regtune_is_unlike(const Predictor *predictor, const double *feature)
{
    bool unlike = false;
    for (size_t k = 0; k < FEATURES; k++) {
        const double margin = fmax(MARGIN * (predictor->high[k] - predictor->low[k]), LEAST_MARGIN);
        unlike |= !(feature[k] >= predictor->low[k] - margin &&
                    feature[k] <= predictor->high[k] + margin);
    }
    return unlike;
}

/* One λ, and the kept samples' losses when each is left out of it. */
static void fit_constant(const Training *training, double *sum, Predictor *predictor,
                         double *held_out)
{
    const Grid grid = training->table.grid;
    double *others = sum + grid.count;
    memset(sum, 0, grid.count * sizeof *sum);
    for (size_t k = 0; k < training->count * grid.count; k++) {
        sum[k % grid.count] +=
            training->table.loss[training->kept[k / grid.count] * grid.count + k % grid.count];
    }
    for (size_t i = 0; i < training->count; i++) {
        const double *row = training->table.loss + training->kept[i] * grid.count;
        for (size_t j = 0; j < grid.count; j++) {
            others[j] = sum[j] - row[j];
        }
        held_out[i] = row[regtune_argmin(grid.count, others)];
    }

    *predictor = (Predictor){.lambda = grid.lambda[regtune_argmin(grid.count, sum)],
                             .lowest = grid.lambda[0],
                             .highest = grid.lambda[grid.count - 1]};
    for (size_t k = 0; k < FEATURES; k++) {
        double total = 0, count = 0;
        predictor->low[k] = predictor->high[k] = NAN;
        for (size_t i = 0; i < training->count; i++) {
            const double value = training->feature[training->kept[i] * FEATURES + k];
            predictor->low[k] = fmin(predictor->low[k], value);
            predictor->high[k] = fmax(predictor->high[k], value);
            total += isnan(value) ? 0 : value;
            count += !isnan(value);
        }
        predictor->centre[k] = total / fmax(count, 1);
    }
}

static void form_equations(const Training *training, const Predictor *constant, unsigned subset,
                           double shrinkage, double normal[UNKNOWNS][UNKNOWNS], double *right)
{
    for (size_t i = 0; i < training->count; i++) {
        const size_t sample = training->kept[i];
        double row[UNKNOWNS];
        design_row(constant, subset, training->feature + sample * FEATURES, row);
        for (size_t a = 0; a < UNKNOWNS; a++) {
            right[a] += training->bend[sample] * row[a] *
                        (training->target[sample] - log(constant->lambda));
            for (size_t b = 0; b < UNKNOWNS; b++) {
                normal[a][b] += training->bend[sample] * row[a] * row[b];
            }
        }
    }
    double variance = 0;
    for (size_t k = 0; k < FEATURES; k++) {
        variance += normal[k][k] / __builtin_popcount(subset);
    }
    for (size_t k = 0; k < FEATURES; k++) {
        normal[k][k] += shrinkage * variance + 1e-9 * normal[FEATURES][FEATURES];
    }
}

/* Leaving a sample out needs no new fit: its residual grows by 1/(1 − its leverage). False if the
 * samples determine nothing. */
static bool fit_ridge(const Training *training, unsigned subset, double shrinkage,
                      Predictor *predictor, double *held_out)
{
    double normal[UNKNOWNS][UNKNOWNS] = {{0}};
    double solution[UNKNOWNS] = {0};
    form_equations(training, predictor, subset, shrinkage, normal, solution);
    if (LAPACKE_dposv(LAPACK_COL_MAJOR, 'L', UNKNOWNS, 1, normal[0], UNKNOWNS, solution,
                      UNKNOWNS) != 0) {
        return false;
    }
    for (size_t i = 0; i < training->count; i++) {
        const size_t sample = training->kept[i];
        double row[UNKNOWNS], solved[UNKNOWNS];
        design_row(predictor, subset, training->feature + sample * FEATURES, row);
        memcpy(solved, row, sizeof row);
        (void)LAPACKE_dpotrs(LAPACK_COL_MAJOR, 'L', UNKNOWNS, 1, normal[0], UNKNOWNS, solved,
                             UNKNOWNS);
        const double leverage = training->bend[sample] * regtune_dot(UNKNOWNS, row, solved);
        const double wanted = training->target[sample] - log(predictor->lambda);
        const double residual =
            (wanted - regtune_dot(UNKNOWNS, row, solution)) / fmax(1 - leverage, 1e-9);
        held_out[i] = loss_at(&training->table, sample, within_grid(predictor, wanted - residual));
    }
    memcpy(predictor->weight, solution, sizeof predictor->weight);
    predictor->lambda *= exp(solution[FEATURES]);
    predictor->used = true;
    return true;
}

/* `work` has room for two curves. */
static Predictor choose(const Training *training, double *work)
{
    double *single = training->losses[0];
    double *own = training->losses[1];
    Predictor constant;
    fit_constant(training, work, &constant, single);
    Predictor best = constant;
    Difference most = {0};
    for (size_t k = 0; k < LENGTH(SUBSETS) * LENGTH(SHRINKAGE); k++) {
        Predictor trial = constant;
        if (fit_ridge(training, SUBSETS[k / LENGTH(SHRINKAGE)], SHRINKAGE[k % LENGTH(SHRINKAGE)],
                      &trial, own)) {
            const Difference gain = regtune_paired_difference(training->count, single, own);
            if (gain.mean > most.mean) {
                most = gain;
                best = trial;
            }
        }
    }
    return most.mean > LEAST_GAIN * most.error ? best : constant;
}

static void keep_all_but(Training *training, size_t fold, size_t folds)
{
    training->count = 0;
    for (size_t i = 0; i < training->table.samples; i++) {
        training->kept[training->count] = i;
        training->count += i % folds != fold;
    }
}

/* Returns the mean of the least losses. */
static double find_targets(const Training *training)
{
    const LossTable *table = &training->table;
    const double unit = regtune_unit(regtune_max_norm(table->grid.count, table->risk));
    double sum = 0;
    for (size_t i = 0; i < table->samples; i++) {
        const double *row = table->loss + i * table->grid.count;
        const size_t best = regtune_argmin(table->grid.count, row);
        const double lambda = table->grid.lambda[best];
        training->target[i] = log(lambda);
        training->bend[i] = (loss_at(table, i, lambda * exp(REACH)) +
                             loss_at(table, i, lambda / exp(REACH)) - 2 * row[best]) /
                            unit;
        sum += row[best];
    }
    return sum / (double)table->samples;
}

PetscErrorCode regtune_predictor_fit(Arena *arena, const LossTable *table, const double *feature,
                                     Prediction *prediction)
{
    const size_t n = table->samples;
    const size_t folds = PetscMin(n, MAX_FOLDS);
    Training training = {.feature = feature};
    double *work;
    PetscCall(regtune_table_refine(arena, table, &training.table));
    ALLOCATE(arena, n, training.target);
    ALLOCATE(arena, n, training.bend);
    ALLOCATE(arena, n, training.kept);
    ALLOCATE(arena, n, training.losses[0]);
    ALLOCATE(arena, n, training.losses[1]);
    ALLOCATE(arena, 2 * training.table.grid.count, work);
    *prediction = (Prediction){.best_each = find_targets(&training)};

    for (size_t fold = 0; fold < folds; fold++) {
        PetscCall(regtune_pulse());
        keep_all_but(&training, fold, folds);
        const Predictor predictor = choose(&training, work);
        for (size_t i = fold; i < n; i += folds) {
            prediction->risk +=
                loss_at(&training.table, i,
                        regtune_predicted_lambda(&predictor, feature + i * FEATURES)) /
                (double)n;
        }
    }
    keep_all_but(&training, folds, folds);
    prediction->predictor = choose(&training, work);
    if (prediction->risk >= regtune_mean(n, training.losses[0])) {
        fit_constant(&training, work, &prediction->predictor, training.losses[0]);
    }
    return PETSC_SUCCESS;
}
