/* Each kernel that this CPU can run, against the portable one, bit for bit. test_tv.c holds the
 * chosen one against an independent solver. */
#include "support/harness.h"

#include "solver/tv/descent.h"
#include "solver/tv/kernel.h"
#include "solver/tv/level.h"
#include "solver/tv/relax.h"
#include "solver/tv/solvers.h"

typedef struct {
    Dual dual;
    Regions regions;
    Certificate certificate;
} Outcome;

static void relax_and_pool(Outcome *outcome)
{
    Dual *dual = &outcome->dual;
    Relaxation *relaxation;
    Leveller leveller;
    assert_ok(regtune_relaxation_create(arena, dual, &relaxation));
    assert_ok(regtune_leveller_create(arena, &outcome->regions, &leveller));
    regtune_relaxation_load(relaxation);

    /* So few sweeps leave regions to merge. */
    Pixel largest;
    assert_ok(regtune_relax(relaxation, 2, 1.5));
    regtune_regions_link(&outcome->regions);
    assert_ok(regtune_level(&leveller, INT32_MAX, &largest));
    assert_ok(regtune_regions_pool(&outcome->regions));
    outcome->certificate = dual->kernel->certify(dual);
}

static void descend(Outcome *outcome, int sweeps_at_once)
{
    Descent *descent;
    assert_ok(regtune_descent_create(arena, &outcome->dual, &descent));
    regtune_descent_load(descent);
    for (int done = 0; done < 10; done += sweeps_at_once) {
        assert_ok(regtune_descend(descent, sweeps_at_once));
    }
    outcome->certificate = regtune_dual_certify_flow(&outcome->dual);
}

static void run(const Kernel *kernel, Shape shape, bool isotropic, int sweeps_at_once,
                Outcome *outcome)
{
    assert_ok(regtune_dual_create(arena, shape, isotropic, &outcome->dual));
    assert_ok(regtune_regions_create(arena, &outcome->dual, &outcome->regions));
    outcome->dual.kernel = kernel;
    regtune_dual_load(&outcome->dual, normals(regtune_shape_size(shape), 1));
    regtune_dual_set_lambda(&outcome->dual, 0.3);
    if (isotropic) {
        descend(outcome, sweeps_at_once);
    } else {
        relax_and_pool(outcome);
    }
}

static void assert_same(const Outcome *actual, const Outcome *expected)
{
    const size_t size = (size_t)expected->dual.lattice.size;
    const size_t edges = (size_t)expected->dual.lattice.edges;
    assert_true(expected->certificate.misfit > 0);
    assert_memory_equal(&actual->certificate, &expected->certificate, sizeof(Certificate));
    assert_memory_equal(actual->dual.flow, expected->dual.flow, edges * sizeof(double));
    assert_memory_equal(actual->dual.slope, expected->dual.slope, edges * sizeof(double));
    assert_memory_equal(actual->regions.root, expected->regions.root, size * sizeof(Pixel));
}

static void every_kernel_gives_the_portable_bits(void **state)
{
    (void)state;
    const Shape shapes[] = {{1, {203}},     {2, {19, 23}},  {2, {91, 70}},
                            {2, {7, 1100}}, {3, {5, 6, 7}}, {3, {6, 50, 47}}};
    const Kernel *const *portable = regtune_tv_kernels;
    while (portable[1]) {
        portable++;
    }
    for (const Kernel *const *kernel = regtune_tv_kernels; *kernel; kernel++) {
        for (size_t k = 0; k < 2 * LENGTH(shapes) && (*kernel)->supported(); k++) {
            Outcome expected;
            Outcome actual;
            run(*portable, shapes[k / 2], k % 2, 1, &expected);
            run(*kernel, shapes[k / 2], k % 2, 10, &actual);
            assert_same(&actual, &expected);
        }
    }
}

static void the_widest_supported_kernel_is_named(void **state)
{
    (void)state;
    const char *expected = "portable";
#ifdef __x86_64__
    expected = __builtin_cpu_supports("avx2") ? "AVX2" : expected;
    expected = __builtin_cpu_supports("avx512bw") ? "AVX-512" : expected;
#endif
    assert_string_equal(regtune_tv_kernel_name(), expected);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(every_kernel_gives_the_portable_bits),
        TEST(the_widest_supported_kernel_is_named),
    };
    return RUN_TESTS(tests);
}
