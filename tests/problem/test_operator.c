#include "support/harness.h"

#include "base/vector.h"
#include "operator/operator.h"

#include <lapacke.h>

enum {
    KINDS = 8
};

static void every_kind(Operator *ops[KINDS])
{
    assert_ok(regtune_operator_identity(arena, 7, &ops[0]));
    assert_ok(regtune_operator_dense(arena, 9, 5, normals(45, 1), &ops[1]));
    assert_ok(regtune_operator_dense(arena, 1, 6, normals(6, 2), &ops[2]));
    assert_ok(regtune_operator_differences(arena, (Shape){1, {40}}, &ops[3]));
    assert_ok(regtune_operator_differences(arena, (Shape){3, {3, 4, 5}}, &ops[4]));
    assert_ok(regtune_operator_convolution(arena, (Shape){1, {8}}, (Shape){1, {11}}, normals(11, 3),
                                           &ops[5]));
    assert_ok(regtune_operator_convolution(arena, (Shape){2, {6, 7}}, (Shape){2, {3, 4}},
                                           normals(12, 4), &ops[6]));
    assert_ok(regtune_operator_wrap(arena, ops[6]->matrix, &ops[7]));
}

static void adjoints_pair_with_products(void **state)
{
    (void)state;
    Operator *ops[KINDS];
    every_kind(ops);
    for (size_t k = 0; k < KINDS; k++) {
        Operator *op = ops[k];
        const double *x = normals(op->columns, 5);
        const double *y = normals(op->rows, 6);
        double *image = zeros(op->rows);
        double *back = zeros(op->columns);
        assert_ok(regtune_operator_apply(op, x, image));
        assert_ok(regtune_operator_adjoint(op, y, back));
        assert_near(regtune_dot(op->rows, image, y), regtune_dot(op->columns, x, back), 1e-12);
    }
}

static void a_round_trip_is_the_two_products(void **state)
{
    (void)state;
    Operator *ops[KINDS + 1];
    every_kind(ops);
    const Sparse long_rows = {2, 7, (PetscInt[]){0, 7, 12},
                              (PetscInt[]){0, 1, 2, 3, 4, 5, 6, 0, 2, 3, 5, 6}, normals(12, 7)};
    assert_ok(regtune_operator_sparse(arena, &long_rows, &ops[KINDS]));
    for (size_t k = 0; k <= KINDS; k++) {
        Operator *op = ops[k];
        const double *x = normals(op->columns, 5);
        double *r = normals(op->rows, 6);
        double *image = zeros(op->rows);
        double *backs[2] = {zeros(op->columns), normals(op->columns, 8)};
        assert_ok(regtune_operator_apply(op, x, image));
        for (size_t i = 0; i < op->rows; i++) {
            image[i] -= 0.5 * r[i];
        }
        assert_ok(regtune_operator_adjoint(op, image, backs[0]));
        assert_ok(regtune_operator_round_trip(op, x, 0.5, r, backs[1]));
        assert_close(op->rows, r, image, 1e-14);
        assert_close(op->columns, backs[1], backs[0], 1e-14);
    }
}

static void norms_match_lapack(void **state)
{
    (void)state;
    Operator *ops[KINDS];
    every_kind(ops);
    for (size_t k = 0; k < KINDS; k++) {
        const int m = (int)ops[k]->rows;
        const int n = (int)ops[k]->columns;
        const double *entries;
        assert_ok(regtune_operator_entries(ops[k], &entries));
        double *copy = memcpy(zeros(m * n), entries, sizeof(double) * m * n);
        double *values = zeros(n);
        assert_int_equal(
            LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'N', m, n, copy, m, values, NULL, 1, NULL, 1), 0);

        double norm;
        assert_ok(regtune_operator_norm(ops[k], &norm));
        assert_near(norm, values[0], 1e-12 * values[0]);
    }
}

static void convolution_centres_an_even_kernel_at_half_its_size(void **state)
{
    (void)state;
    Operator *op;
    assert_ok(regtune_operator_convolution(arena, (Shape){1, {6}}, (Shape){1, {4}},
                                           (double[]){1, 2, 3, 4}, &op));
    double image[6];
    assert_ok(regtune_operator_apply(op, (double[]){1, 0, 0, 0, 0, 0}, image));
    assert_close(6, image, ((double[]){3, 4, 0, 0, 1, 2}), 1e-14);
}

static void differences_follow_each_axis_without_wrapping(void **state)
{
    (void)state;
    Operator *op;
    assert_ok(regtune_operator_differences(arena, (Shape){2, {2, 3}}, &op));
    assert_int_equal(op->rows, 7);
    double image[7];
    assert_ok(regtune_operator_apply(op, (double[]){1, 2, 4, 8, 16, 32}, image));
    assert_close(7, image, ((double[]){7, 14, 28, 1, 2, 8, 16}), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(adjoints_pair_with_products),
        TEST(a_round_trip_is_the_two_products),
        TEST(norms_match_lapack),
        TEST(convolution_centres_an_even_kernel_at_half_its_size),
        TEST(differences_follow_each_axis_without_wrapping),
    };
    return RUN_TESTS(tests);
}
