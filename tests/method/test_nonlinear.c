#include "support/recording.h"

#include "base/blas.h"
#include "base/vector.h"
#include "problem/problem.h"

static Recording *prepare(Model model, Range range)
{
    return start_recording(&regtune_nonlinear_tikhonov, model, range, NULL);
}

static double *filled(size_t size, double value)
{
    double *values = zeros(size);
    for (size_t i = 0; i < size; i++) {
        values[i] = value;
    }
    return values;
}

static Instance coefficient(size_t size)
{
    Instance instance;
    assert_ok(regtune_coefficient.create(arena, &(ProblemOptions){.size = size}, &instance));
    return instance;
}

static double *simulate(const Instance *instance, uint64_t sample, double noise, double *truth)
{
    const size_t size = instance->model.data_size;
    Random random = regtune_random(1, STREAM_TRUTH, 0, sample);
    double *y = zeros(size);
    assert_ok(instance->draw(instance->state, &random, truth));
    assert_ok(regtune_model_apply(&instance->model, 1, truth, y));
    cblas_daxpy((int)size, noise, normals(size, sample), 1, y, 1);
    return y;
}

/* (AᵀA + λI)⁻¹Aᵀy, for A in C order. */
static double *closed_form(int m, int n, const double *a, const double *y, double lambda)
{
    double *normal = zeros(n * n);
    double *x = zeros(n);
    cblas_dsyrk(CblasRowMajor, CblasLower, CblasTrans, n, m, 1, a, n, 0, normal, n);
    cblas_daxpy(n, lambda, filled(n, 1), 1, normal, n + 1);
    cblas_dgemv(CblasRowMajor, CblasTrans, m, n, 1, a, n, y, 1, 0, x, 1);
    assert_int_equal(LAPACKE_dposv(LAPACK_ROW_MAJOR, 'L', n, 1, normal, n, x, 1), 0);
    return x;
}

static void a_linear_model_gives_tikhonov(void **state)
{
    (void)state;
    const int shapes[][2] = {{1, 1}, {30, 20}, {20, 30}, {4200, 8}};
    const double units[][2] = {{1, 1}, {1, 1e9}, {1, 1e-9}, {1e-8, 1}, {1e8, 1e-9}};
    for (size_t k = 0; k < LENGTH(shapes) * LENGTH(units); k++) {
        const int m = shapes[k % LENGTH(shapes)][0];
        const int n = shapes[k % LENGTH(shapes)][1];
        const double gain = units[k / LENGTH(shapes)][0];
        const double *a = scaled_copy(m * n, normals(m * n, k), gain);
        const double *y = scaled_copy(m, normals(m, 100 + k), units[k / LENGTH(shapes)][1]);

        const Range range = {1e-4 * gain * gain, 1e12 * gain * gain, 9, NULL};
        Recording *run = prepare(signal_model(dense_operator(m, n, a)), range);
        record_path(run, y);
        assert_int_equal(run->missed, 0);
        for (size_t j = 0; j < range.count; j++) {
            assert_close(n, run->x + j * n, closed_form(m, n, a, y, run->task.grid.lambda[j]),
                         1e-6);
        }
    }
}

/* The gradient vanishes inside the box, and points into it at a bound. */
static void assert_stationary(Model model, Range range, const double *y)
{
    Recording *run = prepare(model, range);
    record_path(run, y);
    assert_int_equal(run->missed, 0);

    const RegtuneNonlinearModel *map = &model.map;
    double *residual = zeros(map->data_size);
    double *gradient = zeros(map->truth_size);
    for (size_t j = 0; j < range.count; j++) {
        const double lambda = run->task.grid.lambda[j];
        const double *x = run->x + j * map->truth_size;
        assert_ok(map->apply(map->context, x, residual));
        cblas_daxpy((int)map->data_size, -1, y, 1, residual, 1);
        assert_ok(map->adjoint(map->context, x, residual, gradient));

        const double distance = sqrt(regtune_squared_distance(map->truth_size, x, map->prior));
        for (size_t i = 0; i < map->truth_size; i++) {
            const double upper = map->upper ? map->upper[i] : INFINITY;
            const double moved = x[i] - gradient[i] / lambda - (x[i] - map->prior[i]);
            assert_true(map->lower[i] <= x[i] && x[i] <= upper);
            assert_near(fmin(fmax(moved, map->lower[i]), upper), x[i],
                        1e-6 * distance + 1e-10 / lambda);
        }
    }
}

static void bounds_hold(void **state)
{
    (void)state;
    const size_t shapes[][2] = {{30, 20}, {20, 30}, {4200, 8}};
    for (size_t k = 0; k < 4 * LENGTH(shapes); k++) {
        const size_t m = shapes[k / 4][0];
        const size_t n = shapes[k / 4][1];
        Model model = signal_model(dense_operator(m, n, normals(m * n, k)));
        model.map.prior = scaled_copy(n, normals(n, 20 + k), 0.1); /* partly outside */
        model.map.lower = zeros(n);
        model.map.upper = k % 2 ? filled(n, k % 4 == 1 ? 0.2 : 0) : NULL;
        assert_stationary(model, (Range){1e-5, 1e4, 10, NULL}, normals(m, 40 + k));
    }
}

static void the_coefficient_problem_converges_over_a_wide_grid(void **state)
{
    (void)state;
    const Instance instance = coefficient(40);
    const double noises[] = {0, 1e-4, 1e-2, 1e-1};
    for (size_t k = 0; k < 3 * LENGTH(noises); k++) {
        const double *y = simulate(&instance, k, noises[k / 3], zeros(40));
        assert_stationary(instance.model, (Range){1e-9, 1e3, k % 3 ? 25 : 2, NULL}, y);
    }
}

static void the_error_falls_with_the_noise(void **state)
{
    (void)state;
    const Instance instance = coefficient(64);
    Recording *run = prepare(instance.model, (Range){1e-5, 10, 13, NULL});
    double *truth = zeros(64);
    double previous = 1;
    for (int decade = 1; decade <= 4; decade++) {
        double risk[13] = {0};
        for (uint64_t sample = 0; sample < 5; sample++) {
            record_path(run, simulate(&instance, sample, pow(10, -decade), truth));
            for (size_t j = 0; j < LENGTH(risk); j++) {
                risk[j] += regtune_squared_distance(64, run->x + j * 64, truth) / 5;
            }
        }
        const double best = risk[cblas_idamin(LENGTH(risk), risk, 1)];
        assert_true(best < previous / 3);
        previous = best;
    }
}

static void earlier_samples_leave_no_trace(void **state)
{
    (void)state;
    const Instance instance = coefficient(16);
    assert_forgetful(prepare(instance.model, (Range){1e-4, 1, 4, NULL}),
                     simulate(&instance, 1, 0.01, zeros(16)),
                     simulate(&instance, 2, 0.1, zeros(16)));
}

static PetscErrorCode logarithm(void *context, const double *x, double *y)
{
    (void)context;
    *y = log(*x);
    return PETSC_SUCCESS;
}

static PetscErrorCode over_x(void *context, const double *x, const double *w, double *gradient)
{
    (void)context;
    *gradient = *w / *x;
    return PETSC_SUCCESS;
}

static void steps_that_leave_the_domain_are_taken_back(void **state)
{
    (void)state;
    const RegtuneNonlinearModel map = {1, 1, logarithm, over_x, .prior = filled(1, 1)};
    Recording *run =
        prepare(regtune_model_nonlinear(map, (Shape){1, {1}}), (Range){1e-9, 1, 2, NULL});
    record_path(run, filled(1, -5));
    assert_int_equal(run->missed, 0);
    assert_near(run->x[0], exp(-5), 1e-9);
}

static void crossed_bounds_are_refused(void **state)
{
    (void)state;
    Recording *run = prepare(signal_model(identity_operator(2)), (Range){1, 1, 1, NULL});
    run->model.map.lower = filled(2, 1);
    run->model.map.upper = zeros(2);
    assert_refused(regtune_path_create(arena, &run->task, &run->path), "lower bound");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_linear_model_gives_tikhonov),
        TEST(bounds_hold),
        TEST(the_coefficient_problem_converges_over_a_wide_grid),
        TEST(the_error_falls_with_the_noise),
        TEST(earlier_samples_leave_no_trace),
        TEST(steps_that_leave_the_domain_are_taken_back),
        TEST(crossed_bounds_are_refused),
    };
    return RUN_TESTS(tests);
}
