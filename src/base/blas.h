/* CBLAS and LAPACKE, whoever made them, and what their standards leave out. */
#ifndef REGTUNE_BASE_BLAS_H
#define REGTUNE_BASE_BLAS_H

#include "base/text.h"

#if defined(REGTUNE_MKL)
#include <mkl_cblas.h>
#include <mkl_lapacke.h>
#else
#include <cblas.h>
#include <lapacke.h>
#endif

/* y ← a·x + b·y. With b = 0, y is not read. */
void regtune_axpby(size_t size, double a, const double *x, double b, double *y);

/* Holds the BLAS to one thread, unless its own variable, such as OPENBLAS_NUM_THREADS, asks for
 * more. Ranks fill the cores already, and threads would change the results' last bits. Returns the
 * number before. */
int regtune_blas_hold_threads(void);

void regtune_blas_set_threads(int threads);

/* "OpenBLAS 0.3.21 (Zen)": its name, and the processor that it has chosen its kernels for. */
Phrase regtune_blas_text(void);

#endif
