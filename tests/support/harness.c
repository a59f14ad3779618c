#include "support/harness.h"

#include "base/random.h"
#include "base/vector.h"
#include "solver/options.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#else
#define __lsan_disable() /* NOLINT(bugprone-reserved-identifier) */
#define __lsan_enable()  /* NOLINT(bugprone-reserved-identifier) */
#endif

static Arena test_arena;
Arena *const arena = &test_arena;

int start_petsc(void **state)
{
    (void)state;
    /* What MPI keeps from its start and its end is no leak of ours. */
    __lsan_disable();
    const PetscErrorCode code = regtune_steady_mkl() || PetscInitializeNoArguments();
    __lsan_enable();
    return code || PetscPopSignalHandler() || PetscPushErrorHandler(regtune_error_record, NULL);
}

int stop_petsc(void **state)
{
    (void)state;
    __lsan_disable();
    const PetscErrorCode code = PetscPopErrorHandler() || PetscFinalize();
    __lsan_enable();
    return code;
}

int release_arena(void **state)
{
    (void)state;
    regtune_release(arena);
    return 0;
}

double *zeros(size_t count)
{
    double *values = regtune_allocate(arena, count, sizeof *values);
    assert_non_null(values);
    return values;
}

double *normals(size_t count, uint64_t seed)
{
    double *values = zeros(count);
    Random random = regtune_random(seed, STREAM_PROBE, 1, 1);
    regtune_normals(&random, count, values);
    return values;
}

/* cmocka leaves a failed test by longjmp, which its header does not declare. */
static _Noreturn void fail_at(const char *file, int line)
{
    _fail(file, line);
    abort();
}

void check_ok(PetscErrorCode code, const char *file, int line)
{
    if (code) {
        print_error("error %d: %s\n%s", (int)code, regtune_error_text(), regtune_error_traceback());
        fail_at(file, line);
    }
}

void check_refused(PetscErrorCode code, const char *words, const char *file, int line)
{
    if (code != REGTUNE_BAD_INPUT || !strstr(regtune_error_text(), words)) {
        print_error("expected a refusal with '%s', got %d: %s\n", words, (int)code,
                    code ? regtune_error_text() : "success");
        fail_at(file, line);
    }
}

void check_near(double actual, double expected, double tolerance, const char *file, int line)
{
    if (!(fabs(actual - expected) <= tolerance)) {
        print_error("%.17g is not within %g of %.17g\n", actual, tolerance, expected);
        fail_at(file, line);
    }
}

void check_close(size_t size, const double *actual, const double *expected, double tolerance,
                 const char *file, int line)
{
    const double error = sqrt(regtune_squared_distance(size, actual, expected));
    const double length = sqrt(regtune_dot(size, expected, expected));
    if (!(error <= tolerance * length)) {
        print_error("the relative error %g exceeds %g\n", error / length, tolerance);
        fail_at(file, line);
    }
}
