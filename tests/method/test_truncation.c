/* Truncated losses of large batches on fine grids, where the factors take a low-rank form. */
#include "support/recording.h"

#include "solver/spectral/product.h"

enum {
    SIZE = 60,
    PAIRS = 70, /* more than one tile */
    POINTS = 450
};

static LowRank form_of(double (*entry)(double singular, double lambda), double decades,
                       double *table)
{
    for (size_t j = 0; j < PANEL; j++) {
        for (size_t i = 0; i < SIZE; i++) {
            table[j * SIZE + i] = entry(i ? pow(10, -(double)i / 10) : 0,
                                        1e-3 * pow(10, -decades * (double)j / PANEL));
        }
    }
    LowRank form;
    assert_ok(regtune_low_rank_create(arena, (Rows){PANEL, table, SIZE}, &form));
    return form;
}

static double ridge_gain(double singular, double lambda)
{
    return singular / (singular * singular + lambda);
}

static double rough_gain(double singular, double lambda)
{
    return sin(1e3 * singular / lambda);
}

static void a_low_rank_form_holds_every_entry(void **state)
{
    (void)state;
    double *table = zeros(PANEL * SIZE);
    assert_int_equal(form_of(rough_gain, 1, table).rank, 0);
    const LowRank form = form_of(ridge_gain, 1, table);
    assert_true(form.rank >= 1 && form.rank <= SIZE / 3);

    double *units = zeros(SIZE * SIZE);
    double *out = zeros(SIZE * PANEL);
    for (size_t i = 0; i < SIZE; i++) {
        units[i * SIZE + i] = 1;
    }
    regtune_low_rank_pair_up((Rows){SIZE, units, SIZE}, &form, STRIP, PANEL - STRIP - 3,
                             zeros(SIZE * PANEL), out);
    for (size_t i = 0; i < SIZE; i++) {
        for (size_t j = STRIP; j < PANEL - 3; j++) {
            assert_near(out[i * PANEL + j - STRIP], table[j * SIZE + i],
                        1e-13 * table[j * SIZE + i]);
        }
    }
}

/* ‖Ta − Tb‖², where T projects on the unit ball. */
static double truncated_distance(const double *a, const double *b)
{
    double lengths[2] = {0};
    for (size_t i = 0; i < SIZE; i++) {
        lengths[0] = hypot(lengths[0], a[i]);
        lengths[1] = hypot(lengths[1], b[i]);
    }
    double sum = 0;
    for (size_t i = 0; i < SIZE; i++) {
        sum += pow(a[i] / fmax(1, lengths[0]) - b[i] / fmax(1, lengths[1]), 2);
    }
    return sum;
}

static void check_batch(const Method *method, double length, double noise)
{
    Recording *run =
        start_recording(method,
                        signal_model(dense_operator(
                            SIZE, SIZE, scaled_copy(SIZE * SIZE, normals(SIZE * SIZE, 1), 0.06))),
                        (Range){1e-4, 1e-1, POINTS, NULL}, &regtune_truncated);
    run->task.batch = PAIRS;
    run->task.radius = 1;
    assert_ok(regtune_path_create(arena, &run->task, &run->path));

    double *truth = scaled_copy(PAIRS * SIZE, normals(PAIRS * SIZE, 2), length / sqrt(SIZE));
    double *data = zeros(PAIRS * SIZE);
    const double *deviation = normals(PAIRS * SIZE, 3);
    assert_ok(regtune_model_apply(&run->model, PAIRS, truth, data));
    for (size_t i = 0; i < PAIRS * SIZE; i++) {
        data[i] += noise * deviation[i];
    }

    const size_t start[] = {0, 1, 66, PAIRS};
    double fused[3][POINTS];
    assert_ok(run->path.risks(run->path.state, &(Pools){3, start, truth, data, NULL}, fused[0]));
    for (size_t k = 0; k < 3; k++) {
        double plain[POINTS] = {0};
        for (size_t pair = start[k]; pair < start[k + 1]; pair++) {
            record_path(run, data + pair * SIZE);
            for (size_t j = 0; j < POINTS; j++) {
                plain[j] += truncated_distance(run->x + j * SIZE, truth + pair * SIZE);
            }
        }
        for (size_t j = 0; j < POINTS; j++) {
            assert_near(fused[k][j], plain[j], 1e-10 * plain[j]);
        }
    }
}

static void large_batches_give_the_plain_losses(void **state)
{
    (void)state;
    const Method *const methods[] = {&regtune_tikhonov, &regtune_landweber, &regtune_cutoff,
                                     &regtune_nesterov};
    for (size_t m = 0; m < LENGTH(methods); m++) {
        check_batch(methods[m], 0.5, 0.05); /* only estimates leave the ball, at small λ */
        check_batch(methods[m], 3, 1e-6);   /* all do, and the losses are small */
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_low_rank_form_holds_every_entry),
        TEST(large_batches_give_the_plain_losses),
    };
    return RUN_TESTS(tests);
}
