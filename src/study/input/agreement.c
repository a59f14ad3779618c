#include "study/input/agreement.h"

#include "base/vector.h"

enum {
    PROBE_ENTRIES = 1 << 16,
    PROBE_PAIRS = 64
};

static const double CLEARLY_LESS = 0.8; /* of one squared residual against another */
static const double SURE = 6;           /* standard errors */
static const double NOTABLE = 0.15; /* of a gain, a correlation, or an offset against the signal */

/* The least-squares line y ≈ gain·A(x) + offset through all entries of the first pairs. */
typedef struct {
    double residual; /* ‖y − A(x)‖² */
    double correlation;
    double gain, gain_error;
    double offset, offset_error; /* of y − A(x), on average */
    double signal;               /* the root mean square of A(x) */
} Line;

static Line fit_line(size_t count, double *clean, double *data)
{
    const double n = (double)count;
    Line line = {
        .residual = regtune_squared_distance(count, clean, data),
        .signal = sqrt(regtune_dot(count, clean, clean) / n),
    };
    double mean[2] = {0};
    for (size_t i = 0; i < count; i++) {
        mean[0] += clean[i] / n;
        mean[1] += data[i] / n;
    }
    for (size_t i = 0; i < count; i++) {
        clean[i] -= mean[0];
        data[i] -= mean[1];
    }
    const double spread = regtune_dot(count, clean, clean);
    line.gain = regtune_dot(count, clean, data) / spread;
    line.correlation = line.gain * sqrt(spread / regtune_dot(count, data, data));
    line.offset = mean[1] - mean[0];

    /* White's standard error, which holds for noise that grows with the signal too. */
    double unexplained = 0;
    double weighted = 0;
    for (size_t i = 0; i < count; i++) {
        const double error = data[i] - line.gain * clean[i];
        unexplained += error * error;
        weighted += (error * clean[i] / spread) * (error * clean[i] / spread);
    }
    line.gain_error = count > 30 ? sqrt(weighted) : INFINITY;
    line.offset_error = count > 30 ? sqrt(unexplained) / n : INFINITY;
    return line;
}

static PetscErrorCode probe_in(Arena *scratch, const Model *model, const Stack *truth,
                               const Stack *data, Line *line)
{
    const size_t size = regtune_shape_size(data->shape);
    const size_t larger = PetscMax(size, regtune_shape_size(truth->shape));
    const size_t count = PetscMin(truth->count, PetscMin(PROBE_PAIRS, PROBE_ENTRIES / larger + 1));
    double *x, *clean, *y;
    ALLOCATE(scratch, count * regtune_shape_size(truth->shape), x);
    ALLOCATE(scratch, count * size, clean);
    ALLOCATE(scratch, count * size, y);
    PetscCall(regtune_stack_read(truth, 0, count, x));
    PetscCall(regtune_stack_read(data, 0, count, y));
    if (model->truth_size) {
        PetscCall(regtune_model_apply(model, count, x, clean));
    }
    *line = fit_line(count * size, model->truth_size ? clean : x, y);
    return PETSC_SUCCESS;
}

/* A model that has no size yet counts as the identity. */
static PetscErrorCode probe(const Model *model, const Stack *truth, const Stack *data, Line *line)
{
    Arena scratch = {0};
    const PetscErrorCode outcome = probe_in(&scratch, model, truth, data, line);
    regtune_release(&scratch);
    return outcome;
}

static PetscErrorCode set_order(Setup *setup, bool by_column, Stack *truth, Stack *data)
{
    setup->by_column = by_column;
    PetscCall(regtune_setup_order(setup, truth));
    return regtune_setup_order(setup, data);
}

static bool is_flat(const Operand *operand)
{
    return operand->name && regtune_shape_squeeze(operand->shape).axes == 1;
}

/* Whether something besides the operator takes an image as one long vector. */
static bool flattened_elsewhere(const Setup *setup, const Stack *truth)
{
    return setup->shape.axes > 1 &&
           (truth->shape.axes == 1 || setup->operand[OPERAND_PENALTY].name ||
            is_flat(&setup->operand[OPERAND_GROUPS]) || is_flat(&setup->operand[OPERAND_PRIOR]));
}

static bool touched_by_matlab(const Setup *setup, const Stack *truth, const Stack *data)
{
    bool touched = truth->array.layout == LAYOUT_MATLAB || data->array.layout == LAYOUT_MATLAB;
    for (size_t role = 0; role < OPERANDS; role++) {
        touched |= role != OPERAND_KERNEL && setup->operand[role].from_matlab;
    }
    return touched;
}

PetscErrorCode regtune_choose_order(Setup *setup, Stack *truth, Stack *data, Journal *journal)
{
    const bool images = truth->shape.axes > 1 || data->shape.axes > 1;
    const bool pairs_tell =
        images && (setup->model.truth_size || truth->shape.axes == 1 || data->shape.axes == 1);
    const bool elsewhere = flattened_elsewhere(setup, truth);
    if (setup->settings->order || !(pairs_tell || elsewhere)) {
        return set_order(setup, setup->settings->order == &regtune_fortran_order, truth, data);
    }

    Line by_row = {.residual = NAN};
    Line by_column = {.residual = NAN};
    if (pairs_tell && data->count) {
        PetscCall(set_order(setup, true, truth, data));
        PetscCall(probe(&setup->model, truth, data, &by_column));
        PetscCall(set_order(setup, false, truth, data));
        PetscCall(probe(&setup->model, truth, data, &by_row));
    }

    const bool matlab = touched_by_matlab(setup, truth, data);
    if (by_column.residual < CLEARLY_LESS * by_row.residual) {
        if (!matlab) {
            WARN(journal,
                 "the data fit the truths far better when images are flattened by column; if "
                 "the files come from MATLAB or Fortran, give --order F");
        }
        return set_order(setup, matlab, truth, data);
    }
    const bool immaterial =
        !elsewhere && fabs(by_column.residual - by_row.residual) <= 1e-9 * by_row.residual;
    REQUIRE(
        !matlab || immaterial || by_row.residual < CLEARLY_LESS * by_column.residual,
        "it is ambiguous how the samples of %s are flattened; give --order F (column by column, as "
        "in MATLAB) or --order C (row by row)",
        truth->array.name);
    return PETSC_SUCCESS;
}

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
        PetscCall(probe(model, data, truth, &reverse));
        *swapped = gain_is_off(line, 0.005) &&
                   fabs(reverse.gain - 1) < SURE / 2 * reverse.gain_error &&
                   fabs(reverse.gain - 1) < fabs(line.gain - 1) / 3 &&
                   reverse.residual <= line.residual * (1 + 1e-9);
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_check_agreement(const Model *model, const Stack *truth, const Stack *data,
                                       Journal *journal)
{
    Line line;
    bool swapped;
    PetscCall(probe(model, truth, data, &line));
    PetscCall(look_swapped(model, truth, data, line, &swapped));

    if (swapped) {
        WARN(journal,
             "the truth %s looks like a noisy measurement of the data %s; are --truth and --data "
             "swapped?",
             truth->array.name, data->array.name);
    } else if (gain_is_off(line, NOTABLE) && fabs(line.correlation) < NOTABLE) {
        WARN(journal,
             "the data look unrelated to A·truth; check that the samples are paired in the "
             "same order, the operator, --sample-axis and --order");
    } else if (gain_is_off(line, NOTABLE)) {
        WARN(journal,
             "the data are about %.3g times A·truth; check for a gain, other units or a missing "
             "operator, since regtune rescales nothing",
             line.gain);
    } else if (fabs(line.offset) > fmax(NOTABLE * line.signal, SURE * line.offset_error)) {
        WARN(journal,
             "the data have an offset of about %.3g from A·truth; subtract the background first",
             line.offset);
    }
    return PETSC_SUCCESS;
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
