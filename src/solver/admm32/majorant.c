#include "solver/admm32/majorant.h"

#include "base/random.h"

enum {
    PROBES = 4,      /* with the mean over neighbouring frequencies, they leave a 20% error */
    POWER_STEPS = 12 /* they come within about 10% of the largest eigenvalue */
};

static const double MARGIN = 1.1; /* for that */

/* That of tomography is 4 to 5. Past this, a flatter C is nearer to AᵀA. */
static const double LARGEST_EXCESS = 6;

typedef struct {
    Operator *op;
    const Torus *torus;
    double gain;
    double *domain;
    double *range;
    float *probe;
    float *eigenvalue;
} Probing;

static double power_at(const Torus *torus, size_t k)
{
    return PetscSqr((double)torus->spectrum[2 * k]) + PetscSqr((double)torus->spectrum[2 * k + 1]);
}

/* Leaves the transform of AᵀA·probe / gain² in the torus. */
static PetscErrorCode respond(const Probing *probing)
{
    const Torus *torus = probing->torus;
    regtune_torus_extract(torus, probing->probe, 1 / probing->gain, 0, probing->domain);
    PetscCall(regtune_operator_apply(probing->op, probing->domain, probing->range));
    PetscCall(regtune_operator_adjoint(probing->op, probing->range, probing->domain));
    regtune_torus_place(torus, &torus->frame, probing->domain, 1 / probing->gain, torus->signal);
    regtune_torus_transform(torus, torus->signal);
    return PETSC_SUCCESS;
}

/* Adds its two neighbours along an axis to each frequency. The last axis is mirrored at its ends.
 */
static void smooth(const Torus *torus, int axis, double *power, double *work)
{
    const size_t kept = torus->shape.extent[2] / 2 + 1;
    const size_t extent = axis == 2 ? kept : torus->shape.extent[axis];
    const size_t stride = axis == 2 ? 1 : axis == 1 ? kept : kept * torus->shape.extent[1];
    memcpy(work, power, torus->frequencies * sizeof *work);
    for (size_t k = 0; k < torus->frequencies && extent > 2; k++) {
        const size_t at = k / stride % extent;
        const size_t before = at > 0 ? at - 1 : axis == 2 ? 1 : extent - 1;
        const size_t after = at + 1 < extent ? at + 1 : axis == 2 ? extent - 2 : 0;
        const double *line = work + k - at * stride;
        power[k] += line[before * stride] + line[after * stride];
    }
}

/* The root-mean-square gain at each frequency. An operator without structure gets a flat one. */
static PetscErrorCode measure_shape(Arena *scratch, const Probing *probing)
{
    const Torus *torus = probing->torus;
    double *sent, *received, *work;
    ALLOCATE(scratch, torus->frequencies, sent);
    ALLOCATE(scratch, torus->frequencies, received);
    ALLOCATE(scratch, torus->frequencies, work);
    Random random = regtune_random(0, STREAM_PROBE, 0, 0);
    for (int probe = 0; probe < PROBES; probe++) {
        regtune_normals(&random, probing->op->columns, probing->domain);
        regtune_torus_place(torus, &torus->frame, probing->domain, 1, probing->probe);
        regtune_torus_transform(torus, probing->probe);
        for (size_t k = 0; k < torus->frequencies; k++) {
            sent[k] += power_at(torus, k);
        }
        PetscCall(respond(probing));
        for (size_t k = 0; k < torus->frequencies; k++) {
            received[k] += power_at(torus, k);
        }
    }
    for (size_t k = 0; k < torus->frequencies; k++) {
        received[k] /= sent[k];
        sent[k] = 1;
    }
    for (int axis = 0; axis < 3; axis++) {
        smooth(torus, axis, sent, work);
        smooth(torus, axis, received, work);
    }
    for (size_t k = 0; k < torus->frequencies; k++) {
        probing->eigenvalue[k] = (float)(sqrt(received[k] / sent[k]) + 1e-8);
    }
    return PETSC_SUCCESS;
}

/* The largest eigenvalue of C⁻¹AᵀA, by the power method from the last probe. Lengths are in C's
 * norm, in which that matrix is symmetric. */
static PetscErrorCode measure_excess(const Probing *probing, double *excess)
{
    const Torus *torus = probing->torus;
    *excess = 1;
    for (int step = 0; *excess > 0 && step < POWER_STEPS; step++) {
        PetscCall(respond(probing));
        double squares = 0;
        for (size_t k = 0; k < torus->frequencies; k++) {
            squares += power_at(torus, k) / probing->eigenvalue[k];
        }
        *excess = sqrt(squares);
        const double factor = 1 / (*excess * (double)torus->points);
        for (size_t k = 0; k < 2 * torus->frequencies; k++) {
            torus->spectrum[k] *= (float)(factor / probing->eigenvalue[k / 2]);
        }
        regtune_torus_invert(torus, probing->probe);
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode measure(Arena *scratch, Operator *op, const Torus *torus)
{
    Probing probing = {.op = op, .torus = torus};
    double excess;
    PetscCall(regtune_operator_gain(op, &probing.gain));
    ALLOCATE(scratch, op->columns, probing.domain);
    ALLOCATE(scratch, op->rows, probing.range);
    ALLOCATE(scratch, torus->size, probing.probe);
    ALLOCATE(op->arena, torus->frequencies, probing.eigenvalue);
    PetscCall(measure_shape(scratch, &probing));
    PetscCall(measure_excess(&probing, &excess));

    /* The edges of a blur give it gain at frequencies that it otherwise stops. */
    float largest = 0;
    for (size_t k = 0; k < torus->frequencies; k++) {
        largest = fmaxf(largest, probing.eigenvalue[k]);
    }
    for (int digits = 3; digits > 0 && excess > LARGEST_EXCESS; digits--) {
        for (size_t k = 0; k < torus->frequencies; k++) {
            probing.eigenvalue[k] += largest * powf(10, (float)-digits);
        }
        PetscCall(measure_excess(&probing, &excess));
    }
    for (size_t k = 0; k < torus->frequencies; k++) {
        probing.eigenvalue[k] *= (float)(excess > 0 ? MARGIN * excess : 1);
    }
    op->majorant = probing.eigenvalue;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_majorant(Operator *op, const Torus *torus, const float **eigenvalues)
{
    Arena scratch = {0};
    const PetscErrorCode outcome = op->majorant ? PETSC_SUCCESS : measure(&scratch, op, torus);
    regtune_release(&scratch);
    *eigenvalues = op->majorant;
    return outcome;
}
