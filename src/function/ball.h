/* The ball of a penalty's dual norm. If u is the projection of v on the ball of radius λ, then
 * z = v − u is the proximal point of λ|·| at v, with exact zeros, and u is a subgradient there. */
#ifndef REGTUNE_FUNCTION_BALL_H
#define REGTUNE_FUNCTION_BALL_H

#include "function/penalty.h"

typedef struct {
    const Penalty *penalty;
    double *work;
} Ball;

PetscErrorCode regtune_ball_create(Arena *arena, const Penalty *penalty, Ball *ball);

/* u = the projection of v. The arrays do not overlap. */
PetscErrorCode regtune_ball_project(const Ball *ball, double radius, const double *v, double *u);

/* The projection's derivative at v is D − Σ (Dz)(Dz)ᵀ/⟨z, Dz⟩, where z = v − u and the sum runs
 * over the norm's blocks with z ≠ 0. Gives the diagonal D. */
void regtune_ball_slopes(const Ball *ball, double radius, const double *v, const double *u,
                         double *slope);

/* The block that a row belongs to. A norm is a sum over its blocks. */
static inline size_t regtune_block_of(const Penalty *penalty, size_t row)
{
    return penalty->kind == PENALTY_GROUP ? penalty->group[row]
           : penalty->kind == PENALTY_LQ  ? 0
                                          : row;
}

static inline size_t regtune_blocks(const Penalty *penalty)
{
    return penalty->kind == PENALTY_GROUP ? penalty->groups
           : penalty->kind == PENALTY_LQ  ? 1
                                          : penalty->rows;
}

#endif
