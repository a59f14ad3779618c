#include "solver/admm/anderson.h"

#include "base/blas.h"
#include "base/vector.h"

enum {
    MEMORY = 5 /* past steps; more gain little, and each costs two vectors */
};

struct Anderson {
    size_t size;
    int steps; /* since the restart */
    double *point;
    double *mapped;   /* T(the point before) */
    double *residual; /* that, less the point before */
    double squares;   /* of the residual */

    /* Rings of the differences between successive values of T, and between successive residuals. */
    double *mapped_changes;
    double *residual_changes;
    double gram[MEMORY][MEMORY];
};

PetscErrorCode regtune_anderson_create(Arena *arena, size_t size, Anderson **anderson)
{
    Anderson *made;
    ALLOCATE(arena, 1, made);
    ALLOCATE(arena, size, made->point);
    ALLOCATE(arena, size, made->mapped);
    ALLOCATE(arena, size, made->residual);
    ALLOCATE(arena, MEMORY * size, made->mapped_changes);
    ALLOCATE(arena, MEMORY * size, made->residual_changes);
    *anderson = made;
    return PETSC_SUCCESS;
}

void regtune_anderson_restart(Anderson *anderson, size_t size, const double *v)
{
    anderson->size = size;
    anderson->steps = 0;
    memcpy(anderson->point, v, anderson->size * sizeof *v);
}

static void remember(Anderson *anderson, int slot, const double *v)
{
    double *mapped_change = anderson->mapped_changes + slot * anderson->size;
    double *residual_change = anderson->residual_changes + slot * anderson->size;
#pragma omp simd
    for (size_t i = 0; i < anderson->size; i++) {
        const double residual = v[i] - anderson->point[i];
        mapped_change[i] = v[i] - anderson->mapped[i];
        residual_change[i] = residual - anderson->residual[i];
        anderson->mapped[i] = v[i];
        anderson->residual[i] = residual;
    }
}

/* Subtracts from v the mix of past changes that best cancels the residual. */
static void extrapolate(Anderson *anderson, int slot, int count, double *v)
{
    const size_t size = anderson->size;
    const double *newest = anderson->residual_changes + slot * size;
    double mix[MEMORY];
    for (int k = 0; k < count; k++) {
        const double *change = anderson->residual_changes + k * size;
        anderson->gram[slot][k] = anderson->gram[k][slot] = regtune_dot(size, change, newest);
        mix[k] = regtune_dot(size, change, anderson->residual);
    }

    /* The shift bounds the mix where the iteration drifts, and the residual hardly changes. */
    double gram[MEMORY][MEMORY];
    memcpy(gram, anderson->gram, sizeof gram);
    for (int k = 0; k < count; k++) {
        gram[k][k] += 1e-10 * gram[k][k] + 1e-6 * anderson->squares;
    }
    if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'L', count, 1, gram[0], MEMORY, mix, count) == 0) {
        cblas_dgemv(CblasColMajor, CblasNoTrans, (int)size, count, -1, anderson->mapped_changes,
                    (int)size, mix, 1, 1, v, 1);
    }
}

void regtune_anderson_step(Anderson *anderson, double *v)
{
    const double squares = regtune_squared_distance(anderson->size, v, anderson->point);
    if (anderson->steps > 1 && !(squares <= 2 * anderson->squares)) {
        /* The plain step, which cannot have raised the residual, was better. */
        memcpy(v, anderson->mapped, anderson->size * sizeof *v);
        regtune_anderson_restart(anderson, anderson->size, v);
        return;
    }
    anderson->squares = squares;

    /* The first step has nothing to differ from, and the second overwrites its slot. */
    const int slot = PetscMax(anderson->steps - 1, 0) % MEMORY;
    remember(anderson, slot, v);
    if (anderson->steps > 0) {
        extrapolate(anderson, slot, PetscMin(anderson->steps, MEMORY), v);
    }
    anderson->steps++;
    memcpy(anderson->point, v, anderson->size * sizeof *v);
}
