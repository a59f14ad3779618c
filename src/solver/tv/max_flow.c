/* A preflow method (Goldberg and Tarjan, J. ACM 35, 1988) in waves. Each wave finds every pixel's
 * distance to the nearest deficit along edges that have room, and then pushes all the excess down
 * those distances at once. Augmenting paths would be far slower here, where every pixel holds a
 * little excess. The distances never shrink, so the waves end. */
#include "solver/tv/max_flow.h"

typedef struct {
    Pixel sinks; /* the front of the queue */
    Pixel sources;
    Pixel visited; /* of the queue */
    Pixel found;   /* sources among those */
} Wave;

static Wave begin_wave(Patch patch)
{
    Wave wave = {0};
    for (Pixel k = 0; k < patch.area; k++) {
        const Pixel i = patch.member[k];
        const bool sink = patch.excess[i] < -patch.negligible;
        patch.depth[i] = sink ? 1 : UNREACHED;
        patch.queue[wave.sinks] = i;
        wave.sinks += sink;
        wave.sources += patch.excess[i] > patch.negligible;
    }
    return wave;
}

/* Breadth first from the sinks, until every source is found. */
INLINE PetscErrorCode measure_depths(Patch patch, int sides, Wave *wave)
{
    Pixel missing = wave->sources;
    Pixel end = wave->sinks;
    Pixel k = 0;
    for (; k < end && missing > 0; k++) {
        const Pixel i = patch.queue[k];
        const Pixel further = patch.depth[i] + 1;
        const int open = patch.open[i];
        missing -= patch.excess[i] > patch.negligible;
#pragma GCC unroll 6
        for (int side = 0; side < sides; side++) {
            const Pixel j = i + patch.step[side];
            const double inflow = -regtune_outward(side) * patch.flow[i + patch.edge[side]];
            const int reached =
                (open >> side) & (patch.depth[j] == UNREACHED) & (inflow < patch.lambda);
            patch.depth[j] -= reached * (UNREACHED - further);
            patch.queue[end] = j;
            end += reached;
        }
        PetscCall(regtune_pulse_at(k));
    }
    wave->visited = k;
    wave->found = wave->sources - missing;
    return PETSC_SUCCESS;
}

static void push_down(Patch patch, Wave wave)
{
    for (Pixel k = wave.visited - 1; k >= wave.sinks; k--) {
        const Pixel i = patch.queue[k];
        double excess = patch.excess[i];
        for (int side = 0; side < patch.sides && excess > 0; side++) {
            if ((patch.open[i] >> side) &
                (patch.depth[i + patch.step[side]] == patch.depth[i] - 1)) {
                excess = regtune_patch_push(&patch, i, side, excess);
            }
        }
        patch.excess[i] = excess;
    }
}

PetscErrorCode regtune_patch_route(const Patch *patch, bool *blocked)
{
    while (true) {
        Wave wave = begin_wave(*patch);
        *blocked = wave.sinks > 0 && wave.sources > 0;
        if (!*blocked) {
            return PETSC_SUCCESS;
        }
        PetscCall(patch->sides == 4 ? measure_depths(*patch, 4, &wave)
                                    : measure_depths(*patch, patch->sides, &wave));
        if (wave.found == 0) {
            return PETSC_SUCCESS;
        }
        push_down(*patch, wave);
        PetscCall(regtune_pulse());
    }
}
