#include "study/run/tiles.h"

#include <cblas.h>

enum {
    WANTED_TILES = 12,  /* from all pairs; they place the best λ of photographs to about 20% */
    KERNELS_ACROSS = 3, /* a tile is wide enough that few of its entries see it wrap around */
};

/* By the number of axes. Flat regions at the best λ are mostly far narrower. */
static const size_t TILE_SIDE[] = {[1] = 4096, [2] = 64, [3] = 24};

static bool has_free_size(const Study *study)
{
    const Setup *setup = &study->setup;
    const Operator *op = setup->model.linear;
    const RegtuneNonlinearModel *map = &setup->model.map;
    return op && (op->type->identity || setup->operand[OPERAND_KERNEL].name) &&
           !setup->operand[OPERAND_PENALTY].name && !setup->operand[OPERAND_GROUPS].name &&
           !map->prior && regtune_penalty(&setup->task)->f.type != &regtune_lq_norm &&
           study->settings.loss != &regtune_truncated &&
           study->settings.loss != &regtune_bregman_projected;
}

static Shape tile_shape(const Setup *setup)
{
    const Shape kernel = setup->operand[OPERAND_KERNEL].shape;
    size_t side = TILE_SIDE[setup->shape.axes];
    for (int axis = 0; axis < kernel.axes; axis++) {
        side = PetscMax(side, (KERNELS_ACROSS * kernel.extent[axis] + 15) / 16 * 16);
    }
    Shape shape = setup->shape;
    for (int axis = 0; axis < shape.axes; axis++) {
        shape.extent[axis] = PetscMin(shape.extent[axis], side);
    }
    return shape;
}

PetscErrorCode regtune_tiles_create(Arena *arena, const Study *study, size_t pairs, Tiles *tiles)
{
    *tiles = (Tiles){.whole = &study->setup.model, .setup = study->setup};
    Setup *setup = &tiles->setup;
    setup->shape = tile_shape(&study->setup);
    const size_t size = regtune_shape_size(setup->shape);
    const size_t affordable = tiles->whole->truth_size / size / 3;
    tiles->count =
        has_free_size(study) ? PetscMin((WANTED_TILES + pairs - 1) / pairs, affordable) : 0;
    if (!tiles->count) {
        return PETSC_SUCCESS;
    }
    setup->arena = arena;
    setup->model = (Model){0};
    PetscCall(regtune_setup_finish(setup));
    ALLOCATE(arena, tiles->whole->data_size, tiles->noise);
    return regtune_batch_allocate(arena, &setup->task, tiles->count, &tiles->batch);
}

/* Tile number `number`, at a place from Roberts's sequence, which spreads any number evenly. */
static void copy_tile(Shape whole, Shape tile, size_t number, const double *from, double *to)
{
    static const double stride[] = {0.8191725, 0.6710436, 0.5497005};
    size_t corner[3] = {0};
    while (whole.axes < 3) {
        whole = regtune_shape_stack(1, whole);
        tile = regtune_shape_stack(1, tile);
    }
    for (int axis = 0; axis < 3; axis++) {
        const size_t room = whole.extent[axis] - tile.extent[axis] + 1;
        corner[axis] = (size_t)(fmod(0.5 + stride[axis] * (double)number, 1) * (double)room);
    }
    for (size_t i = corner[0]; i < corner[0] + tile.extent[0]; i++) {
        for (size_t j = corner[1]; j < corner[1] + tile.extent[1]; j++, to += tile.extent[2]) {
            memcpy(to, from + (i * whole.extent[1] + j) * whole.extent[2] + corner[2],
                   tile.extent[2] * sizeof *to);
        }
    }
}

/* A tile's data are made anew from its truth, with the pair's own noise, since the blur of a part
 * is not a part of the blur. */
PetscErrorCode regtune_tiles_cut(Tiles *tiles, const Batch *batch, size_t pair)
{
    const Model *whole = tiles->whole;
    const Model *model = &tiles->setup.model;
    const size_t size = model->truth_size;
    Batch *cut = &tiles->batch;
    PetscCall(regtune_model_apply(whole, 1, batch->truth, tiles->noise));
    cblas_daxpby((int)whole->data_size, 1, batch->data, 1, -1, tiles->noise, 1);

    cut->count = tiles->count;
    for (size_t k = 0; k < cut->count; k++) {
        copy_tile(whole->shape, model->shape, pair * cut->count + k, tiles->noise,
                  cut->data + k * size);
        copy_tile(whole->shape, model->shape, pair * cut->count + k, batch->truth,
                  cut->truth + k * size);
        if (cut->weight) {
            copy_tile(whole->shape, model->shape, pair * cut->count + k, batch->weight,
                      cut->weight + k * size);
        }
        cut->deviation[k] = batch->deviation[0];
    }
    for (size_t k = 0; k < cut->count; k++) {
        PetscCall(regtune_model_apply(model, 1, cut->truth + k * size, tiles->noise));
        cblas_daxpy((int)size, 1, tiles->noise, 1, cut->data + k * size, 1);
    }
    return PETSC_SUCCESS;
}
