/* These hold on any number of ranks. */
#include "support/harness.h"

#include "base/grid.h"
#include "base/text.h"
#include "io/result/result_file.h"
#include "parallel/agree.h"

#include <unistd.h>

enum {
    ROWS = 3000,
    COLUMNS = 3
};

/* Deals single rows unevenly, with none for the last of several ranks, and leaves one out. */
static PetscErrorCode write_and_verify(size_t left_out)
{
    MPI_Comm comm = PETSC_COMM_WORLD;
    const size_t rank = (size_t)regtune_rank(comm);
    const size_t writers = (size_t)PetscMax(1, regtune_ranks(comm) - 1);
    static size_t run[ROWS][2];
    size_t runs = 0;
    for (size_t row = 0; row < ROWS; row++) {
        if (row != left_out && row % 5 % writers == rank) {
            run[runs][0] = row;
            run[runs++][1] = 1;
        }
    }

    Result *result;
    Grid grid;
    assert_ok(regtune_grid_create(arena, (Range){1, 10, COLUMNS, NULL}, &grid));
    double *loss = normals(ROWS * COLUMNS, 1);
    assert_ok(regtune_result_create(arena, &result));
    assert_ok(regtune_result_set_count(result, "format_version", RESULT_FORMAT_VERSION));
    assert_ok(regtune_result_dimension(result, "sample", ROWS));
    assert_ok(regtune_result_axis(result, "lambda", "grid", COLUMNS, false, grid.lambda));
    assert_ok(regtune_result_add(result, "empirical_risk", "lambda", "risk", &(double *){NULL}));
    assert_ok(regtune_result_add(result, "lambda_hat", "", "choice", &(double *){NULL}));
    assert_ok(regtune_result_add(result, "loss", "sample lambda", "loss", &loss));

    Phrase path = regtune_phrase("written-%ld.h5", (long)getpid());
    const Part part = {"loss", loss, runs, (const size_t(*)[2])run};
    assert_ok(regtune_broadcast(comm, &path, sizeof path));
    TOGETHER(comm,
             rank == 0 ? regtune_result_begin_file(result, "loss", path.text) : PETSC_SUCCESS);
    TOGETHER(comm, regtune_result_write_part(comm, &part, path.text));
    const PetscErrorCode outcome = regtune_agree(comm, regtune_result_verify(result, path.text));
    if (rank == 0) {
        unlink(path.text);
    }
    return outcome;
}

static void scattered_rows_all_arrive(void **state)
{
    (void)state;
    assert_ok(write_and_verify(ROWS));
}

static void a_row_that_never_arrived_is_noticed(void **state)
{
    (void)state;
    assert_int_equal(write_and_verify(ROWS - 2), REGTUNE_FAILED);
    assert_non_null(strstr(regtune_error_text(), "does not read back"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(scattered_rows_all_arrive),
        TEST(a_row_that_never_arrived_is_noticed),
    };
    return RUN_TESTS(tests);
}
