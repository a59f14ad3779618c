/* A method's path, with all that it visited. */
#ifndef REGTUNE_TESTS_RECORDING_H
#define REGTUNE_TESTS_RECORDING_H

#include "support/harness.h"

#include "loss/loss.h"
#include "method/table.h"
#include "operator/gradient.h"

#define DEFAULT_METHOD_OPTIONS                                                     \
    {                                                                              \
        .tolerance = 1e-7, .nu = 1, .momentum = 0.9, .exponent = 1.5, .ratio = 0.8 \
    }

typedef struct {
    Model model;
    Task task;
    Path path;
    double *x; /* [λ][entry] */
    double *freedom;
    size_t missed; /* over all calls of record_path */
} Recording;

/* With the default options. `loss` may be NULL. */
Recording *start_recording(const Method *method, Model model, Range range, const Loss *loss);

void record_path(Recording *run, const double *y);

/* The path of y has the same bits after other samples, whole or stopped by a pulse's error. */
void assert_forgetful(Recording *run, const double *y, const double *other);

/* Aᵀ(y − Ax). */
double *correlations(Operator *op, const double *y, const double *x);

Model signal_model(Operator *op);
Operator *identity_operator(size_t size);
Operator *dense_operator(size_t rows, size_t columns, const double *entries);
Operator *convolution_operator(Shape shape, Shape kernel_shape, const double *kernel);

/* Differences of the given order, as a sparse matrix. */
Operator *sparse_differences(Shape shape, int order);

double *scaled_copy(size_t size, const double *values, double scale);

#endif
