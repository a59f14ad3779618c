#include "support/harness.h"

#include "base/random.h"

enum {
    DRAWS = 1000000
};

/* A count of events is within five standard deviations of its expectation. */
static void assert_frequency(size_t count, double trials, double probability)
{
    assert_near((double)count, trials * probability,
                5 * sqrt(trials * probability * (1 - probability)));
}

static void normals_follow_the_normal_law_into_the_tails(void **state)
{
    (void)state;
    const double *values = normals(DRAWS, 1);
    for (int step = -16; step <= 16; step++) {
        const double threshold = step / 4.0;
        size_t above = 0;
        for (size_t i = 0; i < DRAWS; i++) {
            above += values[i] > threshold;
        }
        assert_frequency(above, DRAWS, erfc(threshold / sqrt(2)) / 2);
    }
}

static void counts_follow_poissons_law(void **state)
{
    (void)state;
    const double means[] = {0.3, 4, 10, 57.5, 3000};
    for (size_t k = 0; k < LENGTH(means); k++) {
        Random random = regtune_random(2, STREAM_NOISE, k, 0);
        const int limit = (int)(means[k] - sqrt(means[k]) / 2 + 0.5);
        size_t below = 0;
        for (size_t i = 0; i < DRAWS / 10; i++) {
            below += regtune_random_poisson(&random, means[k]) <= limit;
        }
        double probability = 0;
        for (int count = 0; count <= limit; count++) {
            probability += exp(count * log(means[k]) - means[k] - lgamma(count + 1));
        }
        assert_frequency(below, DRAWS / 10.0, probability);
    }
}

static void permutations_are_complete_and_even(void **state)
{
    (void)state;
    const size_t sizes[] = {1, 2, 63, 64, 65, 1000};
    for (size_t k = 0; k < LENGTH(sizes); k++) {
        const Random random = regtune_random(3, STREAM_SPLIT, k, 0);
        double *seen = zeros(sizes[k]);
        for (size_t i = 0; i < sizes[k]; i++) {
            assert_near(++seen[regtune_permute(&random, sizes[k], i)], 1, 0);
        }
    }
    size_t pairs[5][5] = {{0}};
    for (uint64_t cell = 0; cell < 4000; cell++) {
        const Random random = regtune_random(3, STREAM_DRAW, cell, 0);
        pairs[regtune_permute(&random, 5, 0)][regtune_permute(&random, 5, 1)]++;
    }
    for (size_t k = 0; k < 25; k++) {
        assert_frequency(pairs[k / 5][k % 5], 4000, k / 5 == k % 5 ? 0 : 1 / 20.0);
    }
}

/* The known answer of Philox4x64-10 for a counter and a key of zeros. */
static void the_generator_is_philox(void **state)
{
    (void)state;
    const uint64_t known[] = {0x16554d9eca36314c, 0xdb20fe9d672d0fdc, 0xd7e772cee186176b,
                              0x7e68b68aec7ba23b};
    Random random = regtune_random(0, (Stream)0, 0, 0);
    for (size_t left = RANDOM_BUFFER; left-- > 0;) {
        const uint64_t word = regtune_below(&random, SIZE_MAX);
        assert_true(left >= LENGTH(known) || word == known[left]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_generator_is_philox), TEST(normals_follow_the_normal_law_into_the_tails),
        TEST(counts_follow_poissons_law), TEST(permutations_are_complete_and_even)};
    return RUN_TESTS(tests);
}
