/* The penalties that methods build from their options. */
#include "support/recording.h"

static void methods_build_their_penalties_or_refuse(void **state)
{
    (void)state;
    const Model model = regtune_model_linear(identity_operator(4), (Shape){1, {4}});
    MethodOptions options = DEFAULT_METHOD_OPTIONS;
    Task task;
    assert_refused(regtune_task_create(arena, &regtune_group_lasso, &model, &options, &task),
                   "--groups");
    options.group = (size_t[]){0, 1, 1, 0};
    options.groups = 2;
    assert_ok(regtune_task_create(arena, &regtune_group_lasso, &model, &options, &task));
    assert_near(regtune_term_value(regtune_penalty(&task), (double[]){3, 5, 12, 4}), 18, 0);
    options.penalty = dense_operator(3, 4, normals(12, 1));
    assert_ok(regtune_task_create(arena, &regtune_group_lasso, &model, &options, &task));
    assert_int_equal(regtune_penalty(&task)->f.size, 3);

    const double senseless[] = {1, 0.5, INFINITY, NAN};
    for (size_t k = 0; k < LENGTH(senseless); k++) {
        options.exponent = senseless[k];
        assert_refused(regtune_task_create(arena, &regtune_lq, &model, &options, &task),
                       "--exponent");
    }
    options.exponent = 3;
    assert_ok(regtune_task_create(arena, &regtune_lq, &model, &options, &task));
    assert_near(regtune_term_value(regtune_penalty(&task), (double[]){3, -4, 5, 0}), 6, 1e-14);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(methods_build_their_penalties_or_refuse),
    };
    return RUN_TESTS(tests);
}
