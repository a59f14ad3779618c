#include "support/recording.h"

#include "base/vector.h"

static double *positives(size_t size, uint64_t seed, double unit)
{
    double *values = normals(size, seed);
    for (size_t i = 0; i < size; i++) {
        values[i] = unit * exp(values[i]);
    }
    return values;
}

static Operator *blur(size_t rows, size_t columns)
{
    double *entries = zeros(rows * columns);
    for (size_t i = 0; i < rows; i++) {
        for (size_t j = 0; j < columns; j++) {
            const double distance = 12 * ((double)i / (double)rows - (double)j / (double)columns);
            entries[i * columns + j] = exp(-distance * distance) / 5;
        }
    }
    return dense_operator(rows, columns, entries);
}

/* Noisy enough that, at a small λ, many entries of x underflow. */
static double *data_for(Operator *op, double unit)
{
    double *y = zeros(op->rows);
    const double *noise = normals(op->rows, 2);
    assert_ok(regtune_operator_apply(op, positives(op->columns, 1, unit), y));
    for (size_t i = 0; i < op->rows; i++) {
        y[i] += 0.3 * unit * noise[i];
    }
    return y;
}

/* Aᵀ(y − Ax) = λ log x, or at most that where x has underflowed. */
static void assert_optimal(Operator *op, Range range, const double *y)
{
    Recording *run = start_recording(&regtune_entropy, signal_model(op), range, NULL);
    record_path(run, y);
    assert_int_equal(run->missed, 0);

    const double scale = regtune_max_norm(op->columns, correlations(op, y, zeros(op->columns)));
    for (size_t j = 0; j < range.count; j++) {
        const double lambda = run->task.grid.lambda[j];
        const double *x = run->x + j * op->columns;
        const double *correlation = correlations(op, y, x);
        for (size_t i = 0; i < op->columns; i++) {
            const double excess = correlation[i] - lambda * log(fmax(x[i], 1e-300));
            assert_near(x[i] > 1e-300 ? excess : fmax(excess, 0), 0, 1e-5 * lambda + 1e-7 * scale);
        }
    }
}

static void paths_are_optimal_in_any_unit(void **state)
{
    (void)state;
    Operator *ops[] = {
        identity_operator(1),
        identity_operator(300),
        blur(30, 40),
        blur(60, 25),
        dense_operator(20, 20, normals(400, 3)),
    };
    const double units[] = {1e-9, 1e-6, 1, 1e6, 1e9};
    for (size_t k = 0; k < LENGTH(ops); k++) {
        for (size_t u = 0; u < LENGTH(units); u++) {
            const double *y = data_for(ops[k], units[u]);
            assert_optimal(ops[k], (Range){1e-10 * units[u], 1e12 * units[u], 23, NULL}, y);
            assert_optimal(ops[k], (Range){1e-4 * units[u], 1e-4 * units[u], 1, NULL}, y);
        }
    }
}

static void degenerate_data_are_solved(void **state)
{
    (void)state;
    const Range range = {1e-8, 10, 10, NULL};
    assert_optimal(blur(30, 40), range, zeros(30));
    assert_optimal(blur(30, 40), range, positives(30, 1, -1));
    assert_optimal(dense_operator(3, 4, zeros(12)), range, normals(3, 1));
}

static void a_large_convolution_is_solved(void **state)
{
    (void)state;
    Operator *op =
        convolution_operator((Shape){2, {32, 32}}, (Shape){2, {5, 5}}, positives(25, 4, 0.03));
    assert_optimal(op, (Range){1e-4, 10, 6, NULL}, data_for(op, 1));
}

static void earlier_samples_leave_no_trace(void **state)
{
    (void)state;
    Operator *op = blur(15, 20);
    assert_forgetful(
        start_recording(&regtune_entropy, signal_model(op), (Range){1e-3, 1, 4, NULL}, NULL),
        data_for(op, 1), data_for(op, 3));
}

static void tao_options_apply(void **state)
{
    (void)state;
    Operator *op = blur(15, 20);
    Recording *run =
        start_recording(&regtune_entropy, signal_model(op), (Range){0.1, 1, 3, NULL}, NULL);
    record_path(run, data_for(op, 1));
    const double *newton = scaled_copy(60, run->x, 1);

    assert_ok(PetscOptionsSetValue(NULL, "-tao_type", "lmvm"));
    record_path(run, data_for(op, 1));
    assert_ok(PetscOptionsClearValue(NULL, "-tao_type"));
    assert_int_equal(run->missed, 0);
    assert_memory_not_equal(run->x, newton, 60 * sizeof *newton);
    assert_close(60, run->x, newton, 1e-6);

    assert_ok(PetscOptionsSetValue(NULL, "-tao_max_it", "1"));
    record_path(run, data_for(op, 1));
    assert_ok(PetscOptionsClearValue(NULL, "-tao_max_it"));
    assert_int_equal(run->missed, 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(paths_are_optimal_in_any_unit),
        TEST(degenerate_data_are_solved),
        TEST(a_large_convolution_is_solved),
        TEST(earlier_samples_leave_no_trace),
        TEST(tao_options_apply),
    };
    return RUN_TESTS(tests);
}
