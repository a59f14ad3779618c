/* These hold on any number of ranks. */
#include "support/harness.h"

#include "parallel/agree.h"
#include "parallel/tally.h"

/* Each is more than one piece of a reduction. */
enum {
    BLOCKS = 12,
    SUMS = 150000,
    SLOTS = BLOCKS * 50000
};

static void enter(Tally *tally, size_t block, const double *values)
{
    for (size_t i = 0; i < SUMS; i++) {
        regtune_sum_add(&tally->sums[i], exp(30 * values[block * 1000 + i]));
    }
    tally->two_term_sums[block] += values[block];
    tally->two_term_sums[(block + 1) % BLOCKS] += values[BLOCKS + block];
    const size_t row = SLOTS / BLOCKS;
    memcpy(tally->slots + block * row, values + block * row, row * sizeof *values);
    tally->peak = fmax(tally->peak, values[block]);
    tally->done[block] = 1;
}

static void shared_and_interrupted_work_has_the_bits_of_one_rank(void **state)
{
    (void)state;
    MPI_Comm comm = PETSC_COMM_WORLD;
    const double *values = normals(SLOTS, 1);
    Tally alone = {
        .sum_count = SUMS, .two_term_count = BLOCKS, .slot_count = SLOTS, .blocks = BLOCKS};
    Tally shared = alone;
    assert_ok(regtune_tally_allocate(arena, &alone));
    assert_ok(regtune_tally_allocate(arena, &shared));

    for (size_t block = 0; block < BLOCKS; block++) {
        enter(&alone, BLOCKS - 1 - block, values);
        if ((int)block % regtune_ranks(comm) == regtune_rank(comm)) {
            enter(&shared, block, values);
        }
        if (block % 5 == 2) {
            assert_ok(regtune_tally_collect(comm, &shared));
        }
    }
    assert_ok(regtune_tally_finish(comm, &shared));

    assert_memory_equal(shared.sums, alone.sums, SUMS * sizeof(ExactSum));
    assert_memory_equal(shared.two_term_sums, alone.two_term_sums, BLOCKS * sizeof(double));
    if (regtune_rank(comm) == 0) {
        assert_memory_equal(shared.slots, values, SLOTS * sizeof *values);
        assert_memory_equal(shared.done, alone.done, BLOCKS);
        assert_near(shared.peak, alone.peak, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(shared_and_interrupted_work_has_the_bits_of_one_rank),
    };
    return RUN_TESTS(tests);
}
