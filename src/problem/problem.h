/* Built-in problems: a forward model and a way to draw truths. */
#ifndef REGTUNE_PROBLEM_PROBLEM_H
#define REGTUNE_PROBLEM_PROBLEM_H

#include "base/names.h"
#include "base/random.h"
#include "operator/model.h"

/* A problem reads what it uses. A size or sparsity of 0 asks for its default. */
typedef struct {
    uint64_t seed;
    size_t size; /* the length of a signal, or the side of an image */
    size_t sparsity;
    double smoothness;
} ProblemOptions;

typedef struct {
    Model model;

    /* Writes one truth, using no randomness but `random`. */
    PetscErrorCode (*draw)(void *state, Random *random, double *truth);
    void *state;

    /* Optional: `draw` writes coefficients in the operator's square basis, and a whole block of
     * them becomes truths in one product. */
    const Basis *basis;

    /* A bound on ‖z‖ in x = (AᵀA)^smoothness z; 0 when there is none. */
    double source_norm;
} Instance;

typedef struct {
    Named id;
    const char *method; /* the defaults, by name */
    const char *loss;
    bool takes_truth; /* the user's own truths may replace the drawn ones; A is then the identity */
    bool takes_sparsity;
    const char *angles; /* if not NULL, its truths go through --angles, with this default */
    PetscErrorCode (*create)(Arena *arena, const ProblemOptions *options, Instance *instance);
} Problem;

extern const Problem *const regtune_problems[];

extern const Problem regtune_spectral;
extern const Problem regtune_sparse_denoising;
extern const Problem regtune_sparse_deblurring;
extern const Problem regtune_image_denoising;
extern const Problem regtune_tomography;
extern const Problem regtune_coefficient;
extern const Problem regtune_density;

#endif
