/* What every unit test shares. */
#ifndef REGTUNE_TESTS_HARNESS_H
#define REGTUNE_TESTS_HARNESS_H

#include "base/arena.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

/* Released after each test that is listed with TEST. */
extern Arena *const arena;

#define TEST(function) cmocka_unit_test_teardown(function, release_arena)
#define RUN_TESTS(tests) cmocka_run_group_tests(tests, start_petsc, stop_petsc)

#define assert_ok(call) check_ok(call, __FILE__, __LINE__)

/* The call is refused as bad input, with a message that holds `words`. */
#define assert_refused(call, words) check_refused(call, words, __FILE__, __LINE__)

/* |actual − expected| ≤ tolerance; NaN fails. */
#define assert_near(actual, expected, tolerance) \
    check_near(actual, expected, tolerance, __FILE__, __LINE__)

/* ‖actual − expected‖ ≤ tolerance ‖expected‖. */
#define assert_close(size, actual, expected, tolerance) \
    check_close(size, actual, expected, tolerance, __FILE__, __LINE__)

double *zeros(size_t count);
double *normals(size_t count, uint64_t seed);

int start_petsc(void **state);
int stop_petsc(void **state);
int release_arena(void **state);
void check_ok(PetscErrorCode code, const char *file, int line);
void check_refused(PetscErrorCode code, const char *words, const char *file, int line);
void check_near(double actual, double expected, double tolerance, const char *file, int line);
void check_close(size_t size, const double *actual, const double *expected, double tolerance,
                 const char *file, int line);

#endif
