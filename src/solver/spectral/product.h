/* Inner products of many vectors with the rows of a table. Neighbouring stages of a fine grid have
 * nearly dependent factors, so their table has a low rank, and two thin products can replace one.
 */
#ifndef REGTUNE_SOLVER_SPECTRAL_PRODUCT_H
#define REGTUNE_SOLVER_SPECTRAL_PRODUCT_H

#include "base/arena.h"

enum {
    STRIP = 32,       /* stages that are always treated alike */
    PANEL = 6 * STRIP /* long enough for a fast product, and short enough for a low rank */
};

/* Vectors, stored one after another. */
typedef struct {
    size_t count;
    const double *first;
    size_t length;
} Rows;

/* out[i][j] = keep·out[i][j] + ⟨left[i], right[j]⟩. */
void regtune_pair_up(Rows left, Rows right, double keep, double *out, size_t stride);

/* A table of up to PANEL rows as mixᵀ · basis. Each entry is right to 13 digits, however small it
 * is. */
typedef struct {
    size_t rank;   /* 0 if no rank is low enough to save work */
    double *mix;   /* [rank][PANEL] */
    double *basis; /* [rank][length] */
} LowRank;

PetscErrorCode regtune_low_rank_create(Arena *arena, Rows table, LowRank *form);

/* out[i][PANEL]: the products with `count` rows of the table from `first`, a multiple of STRIP.
 * `work` is as large as `out`. */
void regtune_low_rank_pair_up(Rows left, const LowRank *form, size_t first, size_t count,
                              double *work, double *out);

#endif
