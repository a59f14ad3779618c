#include "support/harness.h"

#include "base/exact_sum.h"
#include "base/random.h"

#include <float.h>

static void one_term_comes_back_exactly(void **state)
{
    (void)state;
    Random random = regtune_random(1, STREAM_PROBE, 0, 0);
    for (int exponent = -1080; exponent <= 1024; exponent++) {
        const double term = ldexp(regtune_uniform(&random), exponent);
        ExactSum sum = {0};
        regtune_sum_add(&sum, term);
        assert_near(regtune_sum_value(&sum), term, 0);
    }
}

static void order_and_grouping_change_no_bit(void **state)
{
    (void)state;
    enum {
        TERMS = 500,
        GROUPS = 7
    };
    for (int scale = -900; scale <= 900; scale += 75) {
        Random random = regtune_random(2, STREAM_PROBE, (uint64_t)scale, 0);
        double terms[TERMS];
        long double reference = 0;
        ExactSum in_order = {0};
        for (size_t i = 0; i < TERMS; i++) {
            terms[i] = ldexp(regtune_uniform(&random), scale - (int)regtune_below(&random, 150));
            reference += terms[i];
            regtune_sum_add(&in_order, terms[i]);
        }

        ExactSum groups[GROUPS] = {{0}};
        for (size_t i = 0; i < TERMS; i++) {
            regtune_sum_add(&groups[regtune_below(&random, GROUPS)],
                            terms[regtune_permute(&random, TERMS, i)]);
        }
        for (size_t g = 1; g < GROUPS; g++) {
            regtune_sum_merge(&groups[0], &groups[g]);
        }
        assert_memory_equal(&groups[0], &in_order, sizeof in_order);
        assert_near(regtune_sum_value(&in_order), (double)reference,
                    2 * DBL_EPSILON * (double)reference);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {TEST(one_term_comes_back_exactly),
                                       TEST(order_and_grouping_change_no_bit)};
    return RUN_TESTS(tests);
}
