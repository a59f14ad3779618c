#include "support/harness.h"

#include "base/vector.h"
#include "problem/problem.h"

static Instance create(size_t size)
{
    Instance instance;
    assert_ok(regtune_coefficient.create(arena, &(ProblemOptions){.size = size}, &instance));
    return instance;
}

static double *draw(const Instance *instance, uint64_t sample)
{
    double *truth = zeros(instance->model.truth_size);
    Random random = regtune_random(3, STREAM_TRUTH, 0, sample);
    assert_ok(instance->draw(instance->state, &random, truth));
    return truth;
}

/* With c = 400, u = ¼ + ¾ cosh(20(t − ½)) / cosh(10). */
static void a_constant_coefficient_gives_the_closed_form(void **state)
{
    (void)state;
    const Instance instance = create(999);
    double *x = zeros(999);
    double *u = zeros(999);
    for (size_t i = 0; i < 999; i++) {
        x[i] = 4;
    }
    assert_ok(regtune_model_apply(&instance.model, 1, x, u));
    for (size_t i = 0; i < 999; i++) {
        const double t = (double)(i + 1) / 1000;
        assert_near(u[i], 0.25 + 0.75 * cosh(20 * (t - 0.5)) / cosh(10), 1e-5);
    }
}

static double pairing_at(const Model *model, const double *x, double step, const double *direction,
                         const double *w)
{
    const size_t size = model->truth_size;
    double *moved = zeros(size);
    double *u = zeros(size);
    for (size_t i = 0; i < size; i++) {
        moved[i] = x[i] + step * direction[i];
    }
    assert_ok(regtune_model_apply(model, 1, moved, u));
    return regtune_dot(size, u, w);
}

static void the_adjoint_matches_finite_differences(void **state)
{
    (void)state;
    const size_t sizes[] = {1, 2, 3, 64};
    for (size_t k = 0; k < LENGTH(sizes); k++) {
        const Instance instance = create(sizes[k]);
        const Model *model = &instance.model;
        const double *x = draw(&instance, k);
        const double *direction = normals(sizes[k], 1);
        const double *w = normals(sizes[k], 2);
        const double ahead = pairing_at(model, x, 1e-6, direction, w);
        const double behind = pairing_at(model, x, -1e-6, direction, w);

        double *gradient = zeros(sizes[k]);
        pairing_at(model, x, 0, direction, w);
        assert_ok(model->map.adjoint(model->map.context, x, w, gradient));
        const double exact = regtune_dot(sizes[k], gradient, direction);
        assert_near((ahead - behind) / 2e-6, exact, 1e-7 * fabs(exact));
    }
}

static void truths_lie_in_the_unit_ball_about_the_prior(void **state)
{
    (void)state;
    for (size_t size = 1; size < 40; size++) {
        const Instance instance = create(size);
        const double *x = draw(&instance, size);
        assert_near(sqrt(regtune_squared_distance(size, x, instance.model.map.prior)), 0.75, 0.25);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_constant_coefficient_gives_the_closed_form),
        TEST(the_adjoint_matches_finite_differences),
        TEST(truths_lie_in_the_unit_ball_about_the_prior),
    };
    return RUN_TESTS(tests);
}
