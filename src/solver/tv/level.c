/* A good flow needs only a small correction, and a spanning tree of the region carries it in one
 * pass. What the tree cannot carry is a maximum-flow problem. If that leaves some excess too, its
 * minimum cut parts the pixels above the level from the rest, and each piece is levelled in turn.
 */
#include "solver/tv/level.h"

#include <float.h>

/* The state of a pixel that is in the tree and has not passed on its excess. */
enum {
    WAITING = UNEVEN + 1
};

PetscErrorCode regtune_leveller_create(Arena *arena, Regions *regions, Leveller *leveller)
{
    const Lattice *lattice = &regions->dual->lattice;
    *leveller = (Leveller){
        .regions = regions,
        .patch = {.sides = 2 * lattice->axes, .open = lattice->sides, .flow = regions->dual->flow},
    };
    Patch *patch = &leveller->patch;
    for (int side = 0; side < patch->sides; side++) {
        const Pixel stride = (Pixel)lattice->stride[side / 2];
        patch->step[side] = side % 2 ? -stride : stride;
        patch->edge[side] = side / 2 * lattice->span - (side % 2 ? stride : 0);
    }
    ALLOCATE_PADDED(arena, lattice, lattice->size, patch->member);
    ALLOCATE_PADDED(arena, lattice, lattice->size, patch->excess);
    ALLOCATE_PADDED(arena, lattice, lattice->size, patch->queue);
    ALLOCATE_PADDED(arena, lattice, lattice->size, patch->depth);
    ALLOCATE_PADDED(arena, lattice, lattice->size, leveller->parent);
    return PETSC_SUCCESS;
}

/* Lists the seed's region breadth first, and finds its level over y at the seed. A branch for each
 * side would be mispredicted, so every neighbour is written down and only some are kept. */
INLINE PetscErrorCode grow_tree(Leveller *leveller, int sides, Pixel seed, double *level)
{
    Patch *patch = &leveller->patch;
    const uint8_t *links = leveller->regions->links;
    const double *y = leveller->regions->dual->y;
    uint8_t *restrict state = leveller->regions->state;
    uint8_t *restrict parent = leveller->parent;
    Pixel *restrict member = patch->member;

    state[seed] = WAITING;
    member[0] = seed;
    Pixel area = 1;
    double sum = 0;
    for (Pixel k = 0; k < area; k++) {
        const Pixel i = member[k];
        const int linked = links[i];
        double outflow = 0;
#pragma GCC unroll 6
        for (int side = 0; side < sides; side++) {
            const Pixel j = i + patch->step[side];
            const int joins = (linked >> side) & state[j] & UNEVEN;
            state[j] += joins;
            member[area] = j;
            parent[area] = side ^ 1;
            area += joins;
            outflow += regtune_outward(side) * patch->flow[i + patch->edge[side]];
        }
        const double height = y[i] - y[seed] - outflow;
        patch->excess[i] = height;
        sum += height;
        PetscCall(regtune_pulse_at(k));
    }
    patch->area = area;
    *level = sum / area;
    return PETSC_SUCCESS;
}

/* Offers an excess to every neighbour that is still waiting. Returns what none could take. */
static double spill(const Leveller *leveller, Pixel i, double excess)
{
    const Patch *patch = &leveller->patch;
    for (int side = 0; side < patch->sides; side++) {
        if ((patch->open[i] >> side) &
            (leveller->regions->state[i + patch->step[side]] == WAITING)) {
            excess = regtune_patch_push(patch, i, side, excess);
        }
    }
    return excess;
}

/* Passes an excess to the pixel's parent, or else around it. Returns what is left. */
INLINE double pass_on(const Leveller *leveller, Pixel i, int side, double excess)
{
    const Patch *patch = &leveller->patch;
    double *flow = &patch->flow[i + patch->edge[side]];
    const double wanted = *flow + regtune_outward(side) * excess;
    if (fabs(wanted) > patch->lambda) {
        return spill(leveller, i, excess);
    }
    *flow = wanted;
    patch->excess[i + patch->step[side]] += excess;
    return 0;
}

/* Moves the excess from the leaves to the seed, and records the region as settled. `*drained` says
 * whether that was right: the seed is then left with nothing but rounding. */
static PetscErrorCode drain(const Leveller *leveller, double level, bool *drained)
{
    const Patch *patch = &leveller->patch;
    const Regions regions = *leveller->regions;
    const Pixel seed = patch->member[0];
    const double base = regions.dual->y[seed];
    uint8_t *restrict state = regions.state;

    double most_left = 0;
    for (Pixel k = patch->area - 1; k >= 0; k--) {
        const Pixel i = patch->member[k];
        state[i] = LEVEL;
        regions.root[i] = seed;
        regions.dual->base[i] = base;
        regions.dual->offset[i] = level;
        patch->excess[i] -= level;
        if (k > 0) {
            patch->excess[i] = pass_on(leveller, i, leveller->parent[k], patch->excess[i]);
            most_left = PetscMax(most_left, fabs(patch->excess[i]));
        }
        PetscCall(regtune_pulse_at(k));
    }
    regions.area[seed] = patch->area;
    *drained = most_left <= patch->negligible;
    return PETSC_SUCCESS;
}

/* Links each pixel to all its neighbours on its own side of the cut, even along full edges, so that
 * each piece is solved with all its freedom. */
static void split(const Leveller *leveller)
{
    const Patch *patch = &leveller->patch;
    for (Pixel k = 0; k < patch->area; k++) {
        const Pixel i = patch->member[k];
        const bool above = patch->depth[i] == UNREACHED;
        int links = 0;
        for (int side = 0; side < patch->sides; side++) {
            const Pixel depth = patch->depth[i + patch->step[side]];
            links |= ((depth != OUTSIDE) & ((depth == UNREACHED) == above)) << side;
        }
        leveller->regions->links[i] = links & patch->open[i];
        leveller->regions->state[i] = UNEVEN;
    }
}

static PetscErrorCode route_or_split(const Leveller *leveller)
{
    const Patch *patch = &leveller->patch;
    bool blocked = false;
    const PetscErrorCode outcome = regtune_patch_route(patch, &blocked);
    if (blocked) {
        split(leveller);
    }
    for (Pixel k = 0; k < patch->area; k++) {
        patch->depth[patch->member[k]] = OUTSIDE;
    }
    return outcome;
}

PetscErrorCode regtune_level(Leveller *leveller, Pixel limit, Pixel *largest)
{
    const Regions *regions = leveller->regions;
    Patch *patch = &leveller->patch;
    patch->lambda = regions->dual->lambda;
    patch->negligible = fmax(regions->tie / 16, 2 * DBL_EPSILON * patch->lambda);

    *largest = 1;
    Pixel seed = 0;
    for (Pixel count = 0; (seed = regtune_regions_next_uneven(regions, seed)) >= 0; count++) {
        double level = 0;
        PetscCall(patch->sides == 4 ? grow_tree(leveller, 4, seed, &level)
                                    : grow_tree(leveller, patch->sides, seed, &level));
        *largest = PetscMax(*largest, patch->area);
        if (patch->area > limit) {
            break;
        }
        bool drained = false;
        PetscCall(drain(leveller, level, &drained));
        if (!drained) {
            PetscCall(route_or_split(leveller));
        }
        if (patch->area > 256 || count % 256 == 255) {
            PetscCall(regtune_pulse());
        }
    }
    return PETSC_SUCCESS;
}
