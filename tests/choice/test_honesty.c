/* Reported risks against true ones, on synthetic tables whose expected curves are known. */
#include "support/harness.h"
#include "support/recording.h"

#include "choice/curve.h"
#include "choice/predictor.h"
#include "choice/statistics.h"
#include "study/compare/ranking.h"

enum {
    POINTS = 41,
    DRAWS = 300,
    RIVALS = 20
};

/* A sample's loss is level + (log λ − best)², so the risk at log λ = t is 1 + SCATTER² + t². */
static const double SCATTER = 0.5;

static LossTable make_table(size_t samples, const double *level, const double *best)
{
    LossTable table = {.samples = samples};
    double *loss = zeros(samples * POINTS);
    double *risk = zeros(POINTS);
    assert_ok(regtune_grid_create(arena, (Range){exp(-3), exp(3), POINTS, NULL}, &table.grid));
    for (size_t k = 0; k < samples * POINTS; k++) {
        loss[k] = 1 + 0.2 * level[k / POINTS] +
                  PetscSqr(log(table.grid.lambda[k % POINTS]) - best[k / POINTS]);
        risk[k % POINTS] += loss[k] / (double)samples;
    }
    table.loss = loss;
    table.risk = risk;
    return table;
}

static LossTable random_table(size_t samples, uint64_t seed)
{
    return make_table(samples, normals(samples, 2 * seed),
                      scaled_copy(samples, normals(samples, 2 * seed + 1), SCATTER));
}

static double true_risk(double lambda)
{
    return 1 + PetscSqr(SCATTER) + PetscSqr(log(lambda));
}

static void equal_candidates_on_few_pairs_report_an_unbiased_risk(void **state)
{
    (void)state;
    double reported[DRAWS], fitted[DRAWS], truth[DRAWS];
    for (size_t draw = 0; draw < DRAWS; draw++) {
        Standing standing[RIVALS];
        for (size_t k = 0; k < RIVALS; k++) {
            const LossTable table = random_table(6, draw * RIVALS + k);
            const size_t best = regtune_argmin(POINTS, table.risk);
            standing[k] = (Standing){.family = k,
                                     .score = table.risk[best],
                                     .warnings = "",
                                     .levels = 1,
                                     .lambda = scaled_copy(1, table.grid.lambda + best, 1),
                                     .risk = scaled_copy(1, table.risk + best, 1),
                                     .psnr = zeros(1),
                                     .table = table};
        }
        Result *result;
        double *risk = NULL;
        assert_ok(regtune_result_create(arena, &result));
        assert_ok(regtune_result_add(result, "leave_one_out_risk", "", "", &risk));
        assert_ok(regtune_rank_candidates(RIVALS, standing, result,
                                          regtune_allocate(arena, 1, sizeof(Journal))));
        const Standing *winner = &standing[regtune_winner(RIVALS, standing)];
        reported[draw] = *risk;
        fitted[draw] = winner->risk[0];
        truth[draw] = true_risk(winner->lambda[0]);
    }
    const Difference honest = regtune_paired_difference(DRAWS, reported, truth);
    const Difference naive = regtune_paired_difference(DRAWS, fitted, truth);
    assert_near(honest.mean, 0, 3 * honest.error);
    assert_true(naive.mean < -10 * naive.error);
}

static void features_of_pure_noise_report_an_unbiased_risk_and_are_mostly_dropped(void **state)
{
    (void)state;
    const size_t samples = 12;
    const size_t fresh = 200;
    const double *unseen = normals(fresh * FEATURES, 99999);
    double reported[DRAWS], truth[DRAWS] = {0};
    size_t used = 0;
    for (size_t draw = 0; draw < DRAWS; draw++) {
        const LossTable table = random_table(samples, draw);
        Prediction prediction;
        assert_ok(regtune_predictor_fit(arena, &table, normals(samples * FEATURES, 5000 + draw),
                                        &prediction));
        reported[draw] = prediction.risk;
        used += prediction.predictor.used;
        for (size_t i = 0; i < fresh; i++) {
            truth[draw] +=
                true_risk(regtune_predicted_lambda(&prediction.predictor, unseen + i * FEATURES)) /
                (double)fresh;
        }
    }
    const Difference bias = regtune_paired_difference(DRAWS, reported, truth);
    assert_near(bias.mean, 0, 3 * bias.error);
    assert_true(used < DRAWS / 8);
}

static void a_linear_law_is_recovered(void **state)
{
    (void)state;
    const size_t samples = 20;
    const double *feature = normals(samples * FEATURES, 1);
    double *best = zeros(samples);
    for (size_t i = 0; i < samples; i++) {
        best[i] = 0.8 * feature[i * FEATURES + FEATURE_NOISE] -
                  0.3 * feature[i * FEATURES + FEATURE_COARSE];
    }
    const LossTable table = make_table(samples, zeros(samples), best);
    Prediction prediction;
    assert_ok(regtune_predictor_fit(arena, &table, feature, &prediction));
    assert_true(prediction.predictor.used);
    assert_near(prediction.predictor.weight[FEATURE_NOISE], 0.8, 0.04);
    assert_near(prediction.predictor.weight[FEATURE_COARSE], -0.3, 0.04);
    assert_near(prediction.risk, 1, 0.01);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(equal_candidates_on_few_pairs_report_an_unbiased_risk),
        TEST(features_of_pure_noise_report_an_unbiased_risk_and_are_mostly_dropped),
        TEST(a_linear_law_is_recovered),
    };
    return RUN_TESTS(tests);
}
