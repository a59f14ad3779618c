/* A scouted table, on a curve whose minimum is known. */
#include "support/harness.h"

#include "choice/curve.h"
#include "choice/scouting.h"

/* Steep below its minimum of 1 at λ = 1, and gentle above. */
static double lopsided(double lambda)
{
    return 1 + 0.05 * ((pow(lambda, -3) - 1) / 3 + log(lambda));
}

static double least_risk_from(double centre)
{
    const Search search = {.scale = 1, .lowest = -8, .highest = 8};
    Points points = {0};
    for (int k = -1; k <= 1; k++) {
        regtune_points_add(&points, centre * pow(3, k));
    }
    double *risk = zeros(MAX_POINTS);
    Points solved = {0};
    while (points.count > solved.count) {
        solved = points;
        const LossTable table = {
            .grid = regtune_points_grid(&solved), .samples = 1, .loss = risk, .risk = risk};
        for (size_t j = 0; j < solved.count; j++) {
            risk[j] = lopsided(table.grid.lambda[j]);
        }
        assert_ok(regtune_table_extend(arena, &search, &table, &points));
    }
    return risk[regtune_argmin(solved.count, risk)];
}

static void a_lopsided_valley_is_found_from_a_wrong_centre(void **state)
{
    (void)state;
    for (int k = -6; k <= 6; k++) {
        assert_near(least_risk_from(exp(0.1 * k)), 1, 0.005);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_lopsided_valley_is_found_from_a_wrong_centre),
    };
    return RUN_TESTS(tests);
}
