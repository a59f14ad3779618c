/* These hold on any number of ranks. */
#include "support/harness.h"

#include "base/pulse.h"
#include "parallel/agree.h"
#include "parallel/dealer.h"

enum {
    BLOCKS = 400,
    NEVER = BLOCKS
};

typedef struct {
    int times[BLOCKS]; /* that each block was solved */
    size_t failing;    /* this block fails */
    size_t stopping;   /* this one gets a signal */
    size_t endless;    /* this one lasts until the deal is over */
    bool meets;
    bool failing_meeting;
    int meetings;
    size_t reviewed;
} Script;

static PetscErrorCode solve(void *context, size_t block)
{
    Script *script = context;
    REQUIRE(block != script->failing, "block %zu is bad", block);
    if (block == script->stopping) {
        regtune_stop_request("asked to stop");
    }
    const double until = regtune_now() + (block == script->endless ? INFINITY : 200e-6);
    do {
        PetscCall(regtune_pulse());
    } while (regtune_now() < until);
    script->times[block]++;
    return PETSC_SUCCESS;
}

static PetscErrorCode review(void *context, size_t solved, bool *meet)
{
    Script *script = context;
    *meet = script->meets && (script->failing_meeting || solved >= script->reviewed + 20);
    script->reviewed = *meet ? solved : script->reviewed;
    return PETSC_SUCCESS;
}

static PetscErrorCode meet(void *context)
{
    Script *script = context;
    PetscCall(regtune_agree(PETSC_COMM_WORLD, PETSC_SUCCESS));
    script->meetings++;
    CHECK(!script->failing_meeting || regtune_rank(PETSC_COMM_WORLD) > 0, REGTUNE_FAILED,
          "no disk");
    return PETSC_SUCCESS;
}

static Script plain_script(void)
{
    return (Script){.failing = NEVER, .stopping = NEVER, .endless = NEVER};
}

/* Leaves the counts of all ranks in the script, and checks that all came to every meeting. */
static PetscErrorCode play(Script *script, size_t blocks, const uint8_t *skip)
{
    double busy = 0;
    const Work work = {blocks, skip, script, solve, review, .meet = meet};
    const PetscErrorCode outcome = regtune_deal(PETSC_COMM_WORLD, &work, &busy);
    regtune_stop_request(NULL);

    int most = script->meetings;
    MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_INT, MPI_MAX, PETSC_COMM_WORLD);
    MPI_Allreduce(MPI_IN_PLACE, script->times, BLOCKS, MPI_INT, MPI_SUM, PETSC_COMM_WORLD);
    assert_int_equal(script->meetings, most);
    return outcome;
}

static void each_wanted_block_is_solved_once(void **state)
{
    (void)state;
    uint8_t skip[BLOCKS];
    for (size_t block = 0; block < BLOCKS; block++) {
        skip[block] = block % 3 == 0 || block > 350;
    }
    const size_t counts[] = {0, 1, 2, 5, BLOCKS};
    for (size_t k = 0; k < LENGTH(counts); k++) {
        Script script = plain_script();
        script.meets = true;
        assert_ok(play(&script, counts[k], skip));
        for (size_t block = 0; block < BLOCKS; block++) {
            assert_int_equal(script.times[block], block < counts[k] && !skip[block]);
        }
        assert_true(counts[k] < BLOCKS || script.meetings > 0);
    }
}

typedef struct {
    Buffer *yield;
    size_t taken[BLOCKS];
} Harvest;

static PetscErrorCode yield_number(void *context, size_t block)
{
    const Harvest *harvest = context;
    const double until = regtune_now() + 200e-6;
    do {
        PetscCall(regtune_pulse());
    } while (regtune_now() < until);
    return regtune_buffer_append(harvest->yield, &block, sizeof block);
}

static PetscErrorCode take_numbers(void *context, size_t block, size_t offset, const void *bytes,
                                   size_t size)
{
    Harvest *harvest = context;
    memcpy((char *)(harvest->taken + block) + offset, bytes, size);
    return PETSC_SUCCESS;
}

static void what_a_block_yields_arrives_in_its_place(void **state)
{
    (void)state;
    uint8_t skip[BLOCKS];
    for (size_t block = 0; block < BLOCKS; block++) {
        skip[block] = block % 7 == 3;
    }
    Harvest harvest = {0};
    double busy = 0;
    assert_ok(regtune_buffer_create(arena, &harvest.yield));
    const Work work = {
        BLOCKS, skip, &harvest, yield_number, .yield = harvest.yield, .take = take_numbers};
    assert_ok(regtune_deal(PETSC_COMM_WORLD, &work, &busy));
    for (size_t block = 0; block < BLOCKS && regtune_rank(PETSC_COMM_WORLD) == 0; block++) {
        assert_int_equal(harvest.taken[block], skip[block] ? 0 : block);
    }
}

static void a_failure_reaches_every_rank_and_leaves_no_message_behind(void **state)
{
    (void)state;
    const size_t failing[] = {0, 3, 200, BLOCKS - 1};
    for (size_t k = 0; k < LENGTH(failing); k++) {
        Script script = plain_script();
        script.failing = failing[k];
        script.meets = true;
        assert_refused(play(&script, BLOCKS, NULL), "is bad");

        script = plain_script();
        assert_ok(play(&script, 9, NULL));
        assert_int_equal(script.times[8], 1);
    }
}

static void a_stop_interrupts_another_rank_in_its_block(void **state)
{
    (void)state;
    Script script = plain_script();
    script.stopping = regtune_ranks(PETSC_COMM_WORLD) > 1;
    script.endless = 0;
    assert_int_equal(play(&script, BLOCKS, NULL), REGTUNE_STOPPED);
    assert_string_equal(regtune_error_text(), "asked to stop");
    assert_int_equal(script.times[0], 0);
}

static void a_meeting_that_fails_on_rank_0_ends_the_deal(void **state)
{
    (void)state;
    Script script = plain_script();
    script.meets = script.failing_meeting = true;
    script.endless = 0;
    assert_int_equal(play(&script, BLOCKS, NULL), REGTUNE_FAILED);
    assert_string_equal(regtune_error_text(), "no disk");
}

static void a_failure_is_graver_than_a_stop(void **state)
{
    (void)state;
    const bool last = regtune_rank(PETSC_COMM_WORLD) + 1 == regtune_ranks(PETSC_COMM_WORLD);
    regtune_error_set("%s", last ? "bad" : "stopped");
    assert_refused(regtune_agree(PETSC_COMM_WORLD, last ? REGTUNE_BAD_INPUT : REGTUNE_STOPPED),
                   "bad");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(each_wanted_block_is_solved_once),
        TEST(what_a_block_yields_arrives_in_its_place),
        TEST(a_failure_reaches_every_rank_and_leaves_no_message_behind),
        TEST(a_stop_interrupts_another_rank_in_its_block),
        TEST(a_meeting_that_fails_on_rank_0_ends_the_deal),
        TEST(a_failure_is_graver_than_a_stop),
    };
    return RUN_TESTS(tests);
}
