#include "study/input/setup.h"

static PetscErrorCode create_problem(Setup *setup)
{
    const Settings *settings = setup->settings;
    REQUIRE(!settings->sparsity || settings->problem->takes_sparsity,
            "the problem %s takes no --sparsity; leave it out", settings->problem->id.name);
    const ProblemOptions options = {settings->seed, settings->size, settings->sparsity,
                                    settings->smoothness};
    PetscCall(settings->problem->create(setup->arena, &options, &setup->instance));
    setup->model = setup->instance.model;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_setup_begin(Setup *setup, bool own_truth)
{
    const Supplied *supplied = setup->supplied;
    const Problem *problem = setup->settings->problem;
    const Operand *matrix = &setup->operand[OPERAND_OPERATOR];
    const int models = !!problem + !!matrix->name + !!setup->operand[OPERAND_KERNEL].name +
                       !!supplied->shell + !!supplied->nonlinear.apply;
    REQUIRE(models <= 1,
            "--operator, --kernel and --problem each define the forward model; give only one");

    if (problem) {
        return own_truth && problem->takes_truth ? PETSC_SUCCESS : create_problem(setup);
    }
    if (supplied->nonlinear.apply) {
        const Shape flat = {1, {supplied->nonlinear.truth_size}};
        setup->model = regtune_model_nonlinear(supplied->nonlinear, flat);
    } else if (matrix->name || supplied->shell) {
        Operator *op;
        PetscCall(matrix->name ? regtune_operand_operator(setup->arena, matrix, &op)
                               : regtune_operator_wrap(setup->arena, supplied->shell, &op));
        setup->model = regtune_model_linear(op, (Shape){1, {op->columns}});
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode expect_of_model(const Setup *setup, Expectation *expectation)
{
    const Model *model = &setup->model;
    const Problem *problem = setup->settings->problem;
    const char *file = setup->operand[OPERAND_OPERATOR].name;
    const char *subject;
    PetscCall(regtune_format(setup->arena, &subject, "the %s %s%s(%zu×%zu)",
                             problem ? "problem" : "operator",
                             problem ? problem->id.name
                             : file  ? file
                                     : "",
                             problem || file ? " " : "", model->data_size, model->truth_size));
    expectation->truth.size = model->truth_size;
    expectation->data.size = model->data_size;
    PetscCall(regtune_format(setup->arena, &expectation->truth.reason,
                             "%s takes truths of %zu entries", subject, model->truth_size));
    return regtune_format(setup->arena, &expectation->data.reason, "%s gives data of %zu entries",
                          subject, model->data_size);
}

PetscErrorCode regtune_setup_expect(const Setup *setup, Expectation *expectation)
{
    const Shape shape = setup->settings->shape;
    const Operand *kernel = &setup->operand[OPERAND_KERNEL];
    *expectation = (Expectation){.axis = setup->settings->sample_axis};
    if (setup->model.truth_size) {
        return expect_of_model(setup, expectation);
    }

    Demand demand = {0};
    if (shape.axes) {
        demand.size = regtune_shape_size(shape);
        PetscCall(regtune_format(setup->arena, &demand.reason, "--shape %s has %zu entries",
                                 regtune_shape_text(shape).text, demand.size));
    } else if (kernel->name) {
        demand.kernel = regtune_shape_squeeze(kernel->shape);
        demand.axes = demand.kernel.axes;
        PetscCall(regtune_format(setup->arena, &demand.reason, "the kernel %s is %s", kernel->name,
                                 regtune_shape_text(kernel->shape).text));
    }
    expectation->truth = demand;
    expectation->data = demand;
    expectation->alike = true;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_setup_ordered(const Setup *setup, const Operand *operand,
                                     const double **values)
{
    *values = operand->values;
    if (setup->by_column) {
        double *transposed;
        ALLOCATE(setup->arena, regtune_shape_size(operand->shape), transposed);
        regtune_transpose(operand->shape, operand->values, transposed);
        *values = transposed;
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode create_convolution(const Setup *setup, Shape shape, Operator **op)
{
    const Operand *kernel = &setup->operand[OPERAND_KERNEL];
    Shape extents =
        kernel->shape.axes == shape.axes ? kernel->shape : regtune_shape_squeeze(kernel->shape);
    if (regtune_shape_size(extents) == 1) {
        extents = (Shape){shape.axes, {1, 1, 1}};
    }
    REQUIRE(extents.axes == shape.axes,
            "the kernel %s is %s, but the samples are %s; give it as many axes as they have",
            kernel->name, regtune_shape_text(kernel->shape).text,
            regtune_shape_text(setup->shape).text);

    const double *values;
    PetscCall(regtune_setup_ordered(setup, kernel, &values));
    return regtune_operator_convolution(setup->arena, regtune_space(shape),
                                        setup->by_column ? regtune_shape_reverse(extents) : extents,
                                        values, op);
}

PetscErrorCode regtune_setup_model(Setup *setup)
{
    const Shape shape = setup->by_column ? regtune_shape_reverse(setup->shape) : setup->shape;
    const size_t size = regtune_shape_size(shape);
    if (setup->model.truth_size) {
        REQUIRE(size == setup->model.truth_size,
                "--shape %s has %zu entries, but the model takes %zu; correct it",
                regtune_shape_text(setup->shape).text, size, setup->model.truth_size);
        setup->model.shape = shape;
        return PETSC_SUCCESS;
    }
    Operator *op;
    PetscCall(setup->operand[OPERAND_KERNEL].name
                  ? create_convolution(setup, shape, &op)
                  : regtune_operator_identity(setup->arena, size, &op));
    setup->model = regtune_model_linear(op, shape);
    return PETSC_SUCCESS;
}

void regtune_setup_restore_order(const Setup *setup, Shape shape, const double *from, double *to)
{
    if (setup->by_column) {
        regtune_transpose(regtune_shape_reverse(shape), from, to);
    } else {
        memcpy(to, from, regtune_shape_size(shape) * sizeof *to);
    }
}
