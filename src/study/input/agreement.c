#include "study/input/agreement.h"

#include "base/vector.h"
#include "study/input/probe.h"

#include <cblas.h>
#include <ctype.h>

static const double SURE = 6;       /* standard errors */
static const double NOTABLE = 0.15; /* of a gain, a correlation, or an offset against the signal */

static bool gain_is_off(Line line, double by)
{
    return fabs(line.gain - 1) > fmax(by, SURE * line.gain_error);
}

/* Noise is uncorrelated with the truth, but not with the data. So a regression on the data comes
 * out too flat, even when the operator is the identity. */
static PetscErrorCode look_swapped(const Model *model, const Stack *truth, const Stack *data,
                                   Line line, bool *swapped)
{
    Line reverse;
    *swapped = false;
    if (model->linear && model->truth_size == model->data_size) {
        PetscCall(regtune_probe(model, data, truth, &reverse));
        *swapped = gain_is_off(line, 0.005) &&
                   fabs(reverse.gain - 1) < SURE / 2 * reverse.gain_error &&
                   fabs(reverse.gain - 1) < fabs(line.gain - 1) / 3 &&
                   reverse.residual <= line.residual * (1 + 1e-9);
    }
    return PETSC_SUCCESS;
}

/* A square table fits an operator either way round. */
static PetscErrorCode look_transposed(const Setup *setup, const Stack *truth, const Stack *data,
                                      Line line, bool *transposed)
{
    *transposed = false;
    const Shape square = {2, {truth->count, truth->count}};
    if (!setup->settings->sample_axis && truth->axis == 0 && data->axis == 0 &&
        regtune_shape_equal(truth->array.shape, square) &&
        regtune_shape_equal(data->array.shape, square)) {
        const Stack truths = regtune_stack_along(&truth->array, 1);
        const Stack measurements = regtune_stack_along(&data->array, 1);
        Line other;
        PetscCall(regtune_probe(&setup->model, &truths, &measurements, &other));
        *transposed = setup->model.linear && setup->model.linear->kind != OPERATOR_IDENTITY &&
                      regtune_fits_clearly_better(other, line);
    }
    return PETSC_SUCCESS;
}

static void warn_of_gain(const Setup *setup, double gain, Journal *journal)
{
    const Operand *kernel = &setup->operand[OPERAND_KERNEL];
    double sum = 0;
    for (size_t i = 0; kernel->name && i < regtune_shape_size(kernel->shape); i++) {
        sum += kernel->values[i];
    }
    if (fabs(gain * sum - 1) < NOTABLE) {
        WARN(journal,
             "the data are about %.3g times A·truth, and the kernel %s sums to %.4g; divide it by "
             "its sum",
             gain, kernel->name, sum);
    } else {
        WARN(journal,
             "the data are about %.3g times A·truth; check for a gain, other units, a missing "
             "operator or wrong pairs, since regtune rescales nothing",
             gain);
    }
}

/* The number in a folder's file name at the place where its names begin to differ; or NaN. */
static double serial_number(const Stack *folder, size_t index)
{
    const char *first = folder->array.items[0];
    const char *last = folder->array.items[folder->count - 1];
    size_t place = 0;
    while (first[place] && first[place] == last[place]) {
        place++;
    }
    while (place > 0 && isdigit((unsigned char)first[place - 1])) {
        place--;
    }
    const char *name = folder->array.items[index];
    return strncmp(name, first, place) == 0 && isdigit((unsigned char)name[place])
               ? (double)strtoull(name + place, NULL, 10)
               : NAN;
}

static void check_numbering(const Stack *truth, const Stack *data, Journal *journal)
{
    const double shift = serial_number(data, 0) - serial_number(truth, 0);
    for (size_t i = 1; i < truth->count; i++) {
        if (fabs(serial_number(data, i) - serial_number(truth, i) - shift) > 0) {
            WARN(journal,
                 "%s is paired with %s, though their numbers are out of step with those before; is "
                 "a file missing?",
                 truth->array.items[i], data->array.items[i]);
            return;
        }
    }
}

PetscErrorCode regtune_check_agreement(const Setup *setup, const Stack *truth, const Stack *data,
                                       Journal *journal)
{
    Line line;
    bool swapped, transposed;
    PetscCall(regtune_probe(&setup->model, truth, data, &line));
    PetscCall(look_swapped(&setup->model, truth, data, line, &swapped));
    PetscCall(look_transposed(setup, truth, data, line, &transposed));
    if (truth->array.items && data->array.items) {
        check_numbering(truth, data, journal);
    }

    if (transposed) {
        WARN(journal,
             "the data fit the truths far better with a sample in each column of %s; if that is "
             "so, give --sample-axis last",
             truth->array.name);
    } else if (line.stray != line.partner) {
        WARN(journal,
             "%s fits %s far better than its own truth; check that the samples are paired in the "
             "same order",
             regtune_sample_name(data, line.stray).text,
             regtune_sample_name(truth, line.partner).text);
    } else if (swapped) {
        WARN(journal,
             "the truth %s looks like a noisy measurement of the data %s; are --truth and --data "
             "swapped?",
             truth->array.name, data->array.name);
    } else if (gain_is_off(line, NOTABLE) && fabs(line.correlation) < NOTABLE) {
        WARN(journal,
             "the data look unrelated to A·truth; check that the samples are paired in the "
             "same order, the operator, --sample-axis and --order");
    } else if (gain_is_off(line, NOTABLE)) {
        warn_of_gain(setup, line.gain, journal);
    } else if (fabs(line.offset) > fmax(NOTABLE * line.signal, SURE * line.offset_error)) {
        WARN(journal,
             "the data have an offset of about %.3g from A·truth; subtract the background first",
             line.offset);
    }
    return PETSC_SUCCESS;
}

/* Spreadsheets keep signals in columns. Only where neighbours matter would that change λ̂ unseen. */
void regtune_check_table(const Setup *setup, const Stack *samples, Journal *journal)
{
    const bool neighbours =
        setup->operand[OPERAND_KERNEL].name ||
        (setup->task.penalty.transform && !setup->operand[OPERAND_PENALTY].name);
    const bool free_size = !setup->operand[OPERAND_OPERATOR].name && !setup->settings->shape.axes;
    if (neighbours && free_size && !setup->settings->sample_axis &&
        samples->array.layout == LAYOUT_TEXT &&
        samples->count > regtune_shape_size(samples->shape)) {
        WARN(journal,
             "%s is read as %s, one in each row; if each column is a signal, give --sample-axis "
             "last, and else --sample-axis first",
             samples->array.name, regtune_stack_text(samples).text);
    }
}

PetscErrorCode regtune_check_adjoint(Arena *arena, Operator *op, Journal *journal)
{
    double *x, *image, *back;
    ALLOCATE(arena, op->columns, x);
    ALLOCATE(arena, op->rows, image);
    ALLOCATE(arena, op->columns, back);
    Random random = regtune_random(0, STREAM_PROBE, 0, 0);
    regtune_normals(&random, op->columns, x);
    PetscCall(regtune_operator_apply(op, x, image));
    PetscCall(regtune_operator_adjoint(op, image, back));

    const double forward = regtune_dot(op->rows, image, image);
    const double backward = regtune_dot(op->columns, x, back);
    if (!(fabs(forward - backward) <= 1e-5 * forward)) {
        WARN(
            journal,
            "the operator's MatMultTranspose is not its adjoint: ‖Ax‖² is %g, but ⟨x, AᵀAx⟩ is %g; "
            "iterative solvers may fail",
            forward, backward);
    }
    return PETSC_SUCCESS;
}

/* The points lie between the prior and a truth, within the bounds, where the model should be sound.
 */
static PetscErrorCode apply_between(const Model *model, const double *truth, double share,
                                    double *x, double *y)
{
    const RegtuneNonlinearModel *map = &model->map;
    for (size_t i = 0; i < model->truth_size; i++) {
        x[i] = share * truth[i] + (map->prior ? (1 - share) * map->prior[i] : 0);
        x[i] = fmax(x[i], map->lower ? map->lower[i] : -INFINITY);
        x[i] = fmin(x[i], map->upper ? map->upper[i] : INFINITY);
    }
    return regtune_model_apply(model, 1, x, y);
}

PetscErrorCode regtune_check_derivative(Arena *arena, const Model *model, const double *truth,
                                        Journal *journal)
{
    const int n = (int)model->truth_size;
    const int m = (int)model->data_size;
    double *step, *x, *back, *change, *y;
    ALLOCATE(arena, model->truth_size, step);
    ALLOCATE(arena, model->truth_size, x);
    ALLOCATE(arena, model->truth_size, back);
    ALLOCATE(arena, model->data_size, change);
    ALLOCATE(arena, model->data_size, y);
    PetscCall(apply_between(model, truth, 1, step, change));
    PetscCall(apply_between(model, truth, 0.998, x, y));
    cblas_daxpy(n, -1, x, 1, step, 1);
    cblas_daxpy(m, -1, y, 1, change, 1);

    PetscCall(apply_between(model, truth, 0.999, x, y));
    const PetscErrorCode code = model->map.adjoint(model->map.context, x, change, back);
    CHECK(!code, REGTUNE_FAILED, "the model's adjoint returned the error %d", (int)code);
    const double forward = regtune_dot(model->data_size, change, change);
    const double backward = regtune_dot(model->truth_size, step, back);
    if (!(fabs(forward - backward) <= 0.01 * forward)) {
        WARN(journal,
             "the model's adjoint does not belong to its apply: for a small step h and its change "
             "c in the data, ‖c‖² is %g, but ⟨h, A′ᵀc⟩ is %g; the solves may fail",
             forward, backward);
    }
    return PETSC_SUCCESS;
}
