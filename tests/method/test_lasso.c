#include "support/recording.h"

static Recording *prepare(Operator *op, Range range, const Loss *loss)
{
    return start_recording(&regtune_lasso, signal_model(op), range, loss);
}

/* Its Gram matrix is singular to working precision. */
static Operator *blur(size_t size)
{
    double kernel[61];
    for (size_t i = 0; i < LENGTH(kernel); i++) {
        const double t = ((double)i - 30) / M_PI;
        kernel[i] = (1 - t * t) * exp(-t * t / 2);
    }
    return convolution_operator((Shape){1, {size}}, (Shape){1, {LENGTH(kernel)}}, kernel);
}

/* Aᵀ(y − Ax) is λ sign(x) where x is not zero, and at most λ in size elsewhere. */
static void assert_optimal(Operator *op, Range range, const double *y)
{
    Recording *run = prepare(op, range, NULL);
    record_path(run, y);
    assert_int_equal(run->missed, 0);

    for (size_t j = 0; j < range.count; j++) {
        const double lambda = run->task.grid.lambda[j];
        const double *x = run->x + j * op->columns;
        const double *correlation = correlations(op, y, x);

        double support = 0;
        for (size_t i = 0; i < op->columns; i++) {
            const double sign = (x[i] > 0) - (x[i] < 0);
            assert_near(correlation[i] / lambda, sign, 1 - fabs(sign) + 1e-6);
            support += fabs(sign);
        }
        assert_near(run->freedom[j], support, 0);
    }
}

static void paths_are_optimal_for_every_shape(void **state)
{
    (void)state;
    const size_t shapes[][2] = {{1, 1},   {1, 9},   {9, 1},     {40, 25},
                                {30, 30}, {20, 90}, {300, 270}, {30, 4200}};
    for (size_t k = 0; k < LENGTH(shapes); k++) {
        const size_t rows = shapes[k][0];
        Operator *op = dense_operator(rows, shapes[k][1], normals(rows * shapes[k][1], k));
        assert_optimal(op, (Range){1e-6, 100, 25, NULL}, normals(rows, 50 + k));
        assert_optimal(op, (Range){1e-4, 1e-4, 1, NULL}, normals(rows, 60 + k));
        assert_optimal(op, (Range){1e-3, 1, 3, NULL}, zeros(rows));
    }

    Operator *differences = sparse_differences((Shape){2, {7, 6}}, 1);
    assert_optimal(differences, (Range){1e-5, 10, 20, NULL}, normals(differences->rows, 1));
    assert_optimal(identity_operator(33), (Range){1e-5, 10, 20, NULL}, normals(33, 2));
    assert_optimal(dense_operator(4, 3, zeros(12)), (Range){1e-5, 10, 5, NULL}, normals(4, 3));
}

static void nearly_dependent_columns_are_solved(void **state)
{
    (void)state;
    Operator *op = blur(128);
    for (uint64_t seed = 0; seed < 10; seed++) {
        assert_optimal(op, (Range){1e-3, 10, seed % 2 ? 50 : 4, NULL}, normals(128, seed));
    }
}

/* Entries in {−1, 0, 1} and whole data give exact ties, and repeated and empty columns. */
static void ties_and_repeated_columns_are_solved(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 300; seed++) {
        const size_t rows = 2 + seed % 7;
        const size_t columns = 3 + seed % 41;
        double *entries = normals(rows * columns, seed);
        double *y = normals(rows, 1000 + seed);
        for (size_t i = 0; i < rows * columns; i++) {
            entries[i] = round(tanh(entries[i]));
        }
        for (size_t i = 0; i < rows; i++) {
            y[i] = round(2 * y[i]);
        }
        assert_optimal(dense_operator(rows, columns, entries), (Range){1.0 / 1024, 8, 14, NULL}, y);
    }
}

/* Copies and sums of a few columns, disturbed at every level down to rounding, in unlike units. */
static void low_ranks_and_near_copies_are_solved(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 600; seed++) {
        const size_t rows = 5 + seed % 31;
        const size_t columns = 10 + seed % 53;
        const size_t rank = 1 + seed % 7;
        const double disturbance = pow(10, -(double)(seed % 17));
        const double *base = normals(rows * rank, seed);
        const double *factor = normals(columns, 2000 + seed);
        double *entries =
            scaled_copy(rows * columns, normals(rows * columns, 1000 + seed), disturbance);
        for (size_t i = 0; i < rows * columns; i++) {
            const double *row = base + i / columns * rank;
            const size_t j = i % columns;
            entries[i] += j % 3 ? row[j % rank] : (row[j % rank] + row[j / 3 % rank]) / 2;
            entries[i] *= seed % 2 ? 1 : exp(factor[j]);
        }
        assert_optimal(dense_operator(rows, columns, entries),
                       (Range){1e-3, 10, 2 + seed % 11, NULL}, normals(rows, 3000 + seed));
    }
}

static void the_general_solver_agrees_and_takes_large_operators(void **state)
{
    (void)state;
    Recording *run =
        prepare(dense_operator(40, 25, normals(1000, 1)), (Range){0.1, 10, 4, NULL}, NULL);
    record_path(run, normals(40, 2));
    const double *exact = scaled_copy(100, run->x, 1);

    run->task.options.solver = "general";
    assert_ok(regtune_path_create(arena, &run->task, &run->path));
    record_path(run, normals(40, 2));
    assert_close(100, run->x, exact, 1e-6);
    assert_true(prepare(blur(5000), (Range){1, 1, 1, NULL}, NULL)->path.solver->general);
}

static void units_do_not_matter(void **state)
{
    (void)state;
    const double *entries = normals(600, 1);
    const double *y = normals(20, 2);
    Recording *plain = prepare(dense_operator(20, 30, entries), (Range){1e-3, 10, 9, NULL}, NULL);
    record_path(plain, y);

    const double units[][2] = {{1, 1e9}, {1, 1e-9}, {1e-9, 1}, {1e12, 1e-30}};
    for (size_t k = 0; k < LENGTH(units); k++) {
        const double both = units[k][0] * units[k][1];
        Recording *run = prepare(dense_operator(20, 30, scaled_copy(600, entries, units[k][0])),
                                 (Range){1e-3 * both, 10 * both, 9, NULL}, NULL);
        record_path(run, scaled_copy(20, y, units[k][1]));
        assert_int_equal(run->missed, 0);
        assert_close(270, run->x, scaled_copy(270, plain->x, units[k][1] / units[k][0]), 1e-11);
    }
}

static void earlier_samples_leave_no_trace(void **state)
{
    (void)state;
    assert_forgetful(prepare(blur(64), (Range){1e-2, 1, 10, NULL}, NULL), normals(64, 1),
                     normals(64, 2));
}

static void assert_fused_is_plain(const Loss *loss, Range range, size_t size, const double *truth,
                                  const double *y)
{
    Recording *run = prepare(identity_operator(size), range, loss);
    double *fused = zeros(range.count);
    assert_ok(
        run->path.risks(run->path.state, &(Pools){1, (size_t[]){0, 1}, truth, y, NULL}, fused));
    record_path(run, y);

    Scorer scorer;
    assert_ok(
        regtune_scorer_create(arena, loss, &run->model, regtune_penalty(&run->task), 1, &scorer));
    assert_ok(regtune_scorer_begin(&scorer, truth, y));
    for (size_t j = 0; j < range.count; j++) {
        const Estimate estimate = {.lambda = run->task.grid.lambda[j], .x = run->x + j * size};
        double plain;
        assert_ok(loss->score(&scorer, &estimate, &plain));
        assert_near(fused[j], plain, 1e-6 * plain + (loss == &regtune_bregman ? 1e-5 : 0));
    }
}

static void fused_losses_match_the_plain_ones(void **state)
{
    (void)state;
    const Loss *losses[] = {&regtune_squared, &regtune_truncated, &regtune_bregman,
                            &regtune_bregman_sign};
    const double noises[] = {0.3, 1e-8};
    for (size_t k = 0; k < LENGTH(losses) * LENGTH(noises); k++) {
        double *truth = normals(200, k);
        double *y = scaled_copy(200, normals(200, 100 + k), noises[k % 2]);
        for (size_t i = 0; i < 200; i++) {
            truth[i] *= i % 5 ? 0 : 0.2;
            y[i] += truth[i];
        }
        y[0] = k % 2 ? y[0] : -0.25; /* on the second grid */
        assert_fused_is_plain(losses[k / 2], (Range){1e-9, 10, 300, NULL}, 200, truth, y);
        assert_fused_is_plain(losses[k / 2], (Range){0.25, 0.25, 1, NULL}, 200, truth, y);
        assert_fused_is_plain(losses[k / 2], (Range){0.1, 0.11, 7, NULL}, 200, truth, y);
    }
}

static void plateaus_are_exactly_flat(void **state)
{
    (void)state;
    const double truth[] = {0.7, 0, -0.3, 0, 0.1, 0};
    const double y[] = {0.9, 0.01, -0.6, -0.003, -0.2, 0.05};
    const Loss *losses[] = {&regtune_bregman, &regtune_bregman_sign};
    for (size_t k = 0; k < LENGTH(losses); k++) {
        Recording *run = prepare(identity_operator(6), (Range){1e-4, 0.19, 40, NULL}, losses[k]);
        double row[40];
        assert_ok(
            run->path.risks(run->path.state, &(Pools){1, (size_t[]){0, 1}, truth, y, NULL}, row));
        for (size_t j = 0; j < LENGTH(row); j++) {
            assert_near(row[j], 0.2, 0);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(paths_are_optimal_for_every_shape),
        TEST(nearly_dependent_columns_are_solved),
        TEST(ties_and_repeated_columns_are_solved),
        TEST(low_ranks_and_near_copies_are_solved),

        TEST(the_general_solver_agrees_and_takes_large_operators),
        TEST(units_do_not_matter),
        TEST(earlier_samples_leave_no_trace),
        TEST(fused_losses_match_the_plain_ones),
        TEST(plateaus_are_exactly_flat),

    };
    return RUN_TESTS(tests);
}
