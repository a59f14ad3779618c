/* One region, while flow is moved inside it to bring its pixels to a common level. */
#ifndef REGTUNE_SOLVER_TV_MAX_FLOW_H
#define REGTUNE_SOLVER_TV_MAX_FLOW_H

#include "base/pulse.h"
#include "solver/tv/regions.h"

typedef struct {
    int sides;
    Pixel step[MAX_SIDES];     /* from a pixel to its neighbour on each side */
    ptrdiff_t edge[MAX_SIDES]; /* and to its edge there */
    const uint8_t *open;       /* the lattice's sides */
    double *flow;
    double lambda;
    double negligible; /* an excess that need not be moved */

    Pixel area;
    Pixel *member;  /* `area` of them */
    double *excess; /* for each pixel, y + div f less the level */

    Pixel *queue;
    Pixel *depth; /* for each pixel: OUTSIDE, UNREACHED, or 1 more than its distance to a deficit */
} Patch;

enum {
    OUTSIDE = 0,
    UNREACHED = INT32_MAX
};

/* Moves as much excess to pixels that lack it as the edges allow: a maximum flow. If some is left,
 * sets `*blocked`, and the pixels of UNREACHED depth are those that lie above the level in the
 * minimiser. The caller makes the depths OUTSIDE again. */
PetscErrorCode regtune_patch_route(const Patch *patch, bool *blocked);

/* The sign of a flow that leaves a pixel through a side. */
static inline double regtune_outward(int side)
{
    static const double sign[] = {-1, 1};
    return sign[side & 1];
}

/* Sends what the edge allows of `amount`, of either sign, through a side. Returns the rest. A full
 * edge gets exactly ±λ. */
static inline double regtune_patch_push(const Patch *patch, Pixel i, int side, double amount)
{
    double *flow = &patch->flow[i + patch->edge[side]];
    const double wanted = regtune_outward(side) * *flow + amount;
    const double capped = wanted < patch->lambda ? wanted : patch->lambda;
    const double allowed = capped > -patch->lambda ? capped : -patch->lambda;
    const double rest = wanted - allowed;
    *flow = regtune_outward(side) * allowed;
    patch->excess[i + patch->step[side]] += amount - rest;
    return rest;
}

/* For loops over the pixels of a region, which may be a whole volume. */
static inline PetscErrorCode regtune_pulse_at(Pixel visit)
{
    return (visit + 1) & 0x7fff ? PETSC_SUCCESS : regtune_pulse();
}

#endif
