/* Piecewise-constant images: a few overlapping rectangles and ellipses on black. */
#include "problem/problem.h"

enum {
    DEFAULT_SIDE = 28,
    TOMOGRAPHY_SIDE = 64,
    LARGEST_SIDE = 8192,
    FEWEST_FIGURES = 2,
    MAX_FIGURES = 5
};

static double between(Random *random, double low, double high)
{
    return low + (high - low) * regtune_uniform(random);
}

static void paint_figure(Random *random, size_t side, double *image)
{
    const bool round = regtune_uniform(random) < 0.5;
    const double level = between(random, 0.2, 1);
    const double centre_row = between(random, 0.2, 0.8);
    const double centre_column = between(random, 0.2, 0.8);
    const double height = between(random, 0.1, 0.3);
    const double width = between(random, 0.1, 0.3);

    for (size_t row = 0; row < side; row++) {
        for (size_t column = 0; column < side; column++) {
            const double u = (((double)row + 0.5) / (double)side - centre_row) / height;
            const double v = (((double)column + 0.5) / (double)side - centre_column) / width;
            if (round ? u * u + v * v <= 1 : fabs(u) <= 1 && fabs(v) <= 1) {
                image[row * side + column] = level;
            }
        }
    }
}

static PetscErrorCode draw(void *state, Random *random, double *truth)
{
    const size_t side = *(const size_t *)state;
    memset(truth, 0, side * side * sizeof *truth);
    const size_t figures = FEWEST_FIGURES + regtune_below(random, MAX_FIGURES - FEWEST_FIGURES + 1);
    for (size_t i = 0; i < figures; i++) {
        paint_figure(random, side, truth);
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode create(Arena *arena, const ProblemOptions *options, Instance *instance)
{
    size_t *side;
    ALLOCATE(arena, 1, side);
    *side = options->size ? options->size : DEFAULT_SIDE;
    REQUIRE(*side <= LARGEST_SIDE, "--size %zu is the side of an image here; give at most %d",
            *side, LARGEST_SIDE);

    Operator *op;
    PetscCall(regtune_operator_identity(arena, *side * *side, &op));
    *instance = (Instance){
        .model = regtune_model_linear(op, (Shape){2, {*side, *side}}),
        .draw = draw,
        .state = side,
    };
    return PETSC_SUCCESS;
}

const Problem regtune_image_denoising = {
    .id = {"image-denoising", "the images of --truth, or else generated shapes"},
    .method = "tv",
    .loss = "bregman-sign",
    .takes_truth = true,
    .create = create,
};

static PetscErrorCode create_phantoms(Arena *arena, const ProblemOptions *options,
                                      Instance *instance)
{
    return create(arena, &(ProblemOptions){.size = options->size ? options->size : TOMOGRAPHY_SIDE},
                  instance);
}

const Problem regtune_tomography = {
    .id = {"tomography", "parallel-beam views of those images; --angles is 30 by default"},
    .method = "tv-isotropic",
    .loss = "squared",
    .takes_truth = true,
    .angles = "30",
    .create = create_phantoms,
};
