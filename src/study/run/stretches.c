#include "study/run/stretches.h"

/* A stretch starts cold, which costs a solver with warm starts about half a solve more. With these
 * lengths one rank loses under a fifth. A tight solve gains more from a warm start than one that
 * only settles. */
enum {
    SHORTEST_SETTLING = 3,
    SHORTEST_TIGHT = 6,
    WANTED_BLOCKS = 64
};

/* Entries times points, below which a path takes well under a second. */
static const double COSTLY_PATH = 1 << 18;
static const double COSTLY_DENOISING = 1 << 21;
enum {
    LARGE_SAMPLE = 1 << 16
};

size_t regtune_count_stretches(const Study *study, const Solver *solver, size_t paths,
                               size_t points)
{
    const Model *model = &study->setup.model;
    const bool denoising = model->linear && model->linear->type->identity;
    const double work = (double)model->truth_size * (double)points;
    if (study->command != LEARN || !solver->pointwise ||
        (solver->exact && !study->supplied.method) || model->truth_size < LARGE_SAMPLE ||
        work < (denoising ? COSTLY_DENOISING : COSTLY_PATH) || 2 * paths > WANTED_BLOCKS) {
        return 1;
    }
    const size_t most = solver->settles  ? points /* it starts cold at each */
                        : study->settles ? PetscMax(points / SHORTEST_SETTLING, PetscMin(points, 2))
                                         : PetscMax(points / SHORTEST_TIGHT, 1);
    return PetscMin(most, (WANTED_BLOCKS + paths - 1) / paths);
}
