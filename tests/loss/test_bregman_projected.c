#include "support/recording.h"

#include "problem/problem.h"

static const Term entropy = {.f.type = &regtune_negentropy};

static Scorer create_scorer(size_t size, double radius)
{
    Model *model = regtune_allocate(arena, 1, sizeof *model);
    *model = signal_model(identity_operator(size));
    Scorer scorer;
    assert_ok(
        regtune_scorer_create(arena, &regtune_bregman_projected, model, &entropy, radius, &scorer));
    return scorer;
}

static double loss_of(Scorer *scorer, const double *truth, const double *x)
{
    double value;
    assert_ok(regtune_scorer_begin(scorer, truth, truth));
    assert_ok(scorer->loss->score(scorer, &(Estimate){.lambda = 1, .x = x}, &value));
    return value;
}

static void inside_the_ball_it_is_the_divergence(void **state)
{
    (void)state;
    Scorer scorer = create_scorer(2, 1);
    assert_near(loss_of(&scorer, (double[]){2.5, 2}, (double[]){2, 1.5}),
                2.5 * log(1.25) + 2 * log(2 / 1.5) - 1, 1e-15);
}

/* A point z of the sphere is the projection of each x with log x = log z + μ(z − centre), μ ≥ 0. */
static void outside_it_projects_along_the_normal(void **state)
{
    (void)state;
    const double unit_normal[] = {0.5, -0.5, 0.7, -0.1, 0};
    const double radii[] = {1, 1e-9, 1e9};
    const double multipliers[] = {1e-9, 1e-3, 1, 30, 900};
    for (size_t k = 0; k < LENGTH(radii) * LENGTH(multipliers); k++) {
        const double radius = radii[k % LENGTH(radii)];
        double inside[5], z[5], x[5];
        for (size_t i = 0; i < 5; i++) {
            inside[i] = radius * (2 + 0.1 * (double)i);
            z[i] = radius * (2 + unit_normal[i]);
            x[i] = z[i] * exp(multipliers[k / LENGTH(radii)] * unit_normal[i]);
        }
        Scorer scorer = create_scorer(5, radius);
        assert_near(loss_of(&scorer, inside, x), regtune_kullback_leibler(5, inside, z),
                    1e-11 * radius);
        assert_false(scorer.loss->outside(&scorer));
        assert_near(loss_of(&scorer, x, inside), regtune_kullback_leibler(5, z, inside),
                    1e-11 * radius);
        assert_int_equal(scorer.loss->outside(&scorer), k >= LENGTH(radii));
    }
}

static void the_bound_holds_at_the_extremes(void **state)
{
    (void)state;
    Scorer scorer = create_scorer(1, 0.5);
    const double loss = loss_of(&scorer, (double[]){1e300}, (double[]){0});
    double bound;
    assert_ok(scorer.loss->bound(&scorer, &bound));
    assert_near(loss, 1.5 * log(3) - 1, 1e-12);
    assert_near(bound, 2 * log(2), 1e-15);
}

static void densities_lie_in_the_ball(void **state)
{
    (void)state;
    for (size_t size = 1; size < 70; size += 3) {
        Instance instance;
        assert_ok(regtune_density.create(arena, &(ProblemOptions){.size = size}, &instance));
        double *truth = zeros(size);
        Random random = regtune_random(1, STREAM_TRUTH, 0, size);
        assert_ok(instance.draw(instance.state, &random, truth));

        Scorer scorer = create_scorer(size, 1);
        assert_near(loss_of(&scorer, truth, truth), 0, 0);
        assert_false(scorer.loss->outside(&scorer));
    }
}

static void nonsense_is_refused(void **state)
{
    (void)state;
    Scorer scorer = create_scorer(2, 1);
    assert_refused(regtune_scorer_begin(&scorer, (double[]){1, -1}, NULL), "negative");
    assert_refused(regtune_scorer_create(arena, scorer.loss, scorer.model,
                                         &(Term){.f.type = &regtune_l1_norm}, 1, &scorer),
                   "needs the method entropy");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(inside_the_ball_it_is_the_divergence),
        TEST(outside_it_projects_along_the_normal),
        TEST(the_bound_holds_at_the_extremes),
        TEST(densities_lie_in_the_ball),
        TEST(nonsense_is_refused),
    };
    return RUN_TESTS(tests);
}
