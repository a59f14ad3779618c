#include "study/input/setup.h"

#include "choice/statistics.h"

static PetscErrorCode matrix_operator(Arena *arena, const Operand *operand, Operator **op)
{
    return operand->sparse ? regtune_operator_sparse(arena, operand->sparse, op)
                           : regtune_operator_dense(arena, operand->shape.extent[0],
                                                    operand->shape.extent[1], operand->values, op);
}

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
        PetscCall(matrix->name ? matrix_operator(setup->arena, matrix, &op)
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

static PetscErrorCode in_operator_order(const Setup *setup, const Operand *operand,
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
    PetscCall(in_operator_order(setup, kernel, &values));
    return regtune_operator_convolution(setup->arena, shape,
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

static PetscErrorCode set_bound(const Setup *setup, double value, const double **bound)
{
    if (!isnan(value)) {
        double *entries;
        ALLOCATE(setup->arena, setup->model.truth_size, entries);
        for (size_t i = 0; i < setup->model.truth_size; i++) {
            entries[i] = value;
        }
        *bound = entries;
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode set_box(Setup *setup)
{
    RegtuneNonlinearModel *map = &setup->model.map;
    const Operand *prior = &setup->operand[OPERAND_PRIOR];
    if (prior->name) {
        REQUIRE(regtune_shape_size(prior->shape) == map->truth_size,
                "the prior %s is %s, but a truth has %zu entries; give one value for each",
                prior->name, regtune_shape_text(prior->shape).text, map->truth_size);
        PetscCall(in_operator_order(setup, prior, &map->prior));
    }
    PetscCall(set_bound(setup, setup->settings->lower, &map->lower));
    PetscCall(set_bound(setup, setup->settings->upper, &map->upper));
    for (size_t i = 0; map->lower && map->upper && i < map->truth_size; i++) {
        REQUIRE(map->lower[i] <= map->upper[i],
                "the lower bound %g exceeds the upper bound %g; correct --lower or --upper",
                map->lower[i], map->upper[i]);
    }
    return PETSC_SUCCESS;
}

/* Numbers the distinct labels from 0, in ascending order. */
static PetscErrorCode number_groups(const Setup *setup, size_t rows, MethodOptions *options)
{
    const Operand *groups = &setup->operand[OPERAND_GROUPS];
    REQUIRE(regtune_shape_size(groups->shape) == rows,
            "%s holds %zu group labels, but the penalty has %zu entries; give one for each",
            groups->name, regtune_shape_size(groups->shape), rows);
    const double *label;
    size_t *group;
    PetscCall(in_operator_order(setup, groups, &label));
    ALLOCATE(setup->arena, rows, group);

    double *sorted;
    ALLOCATE(setup->arena, rows, sorted);
    for (size_t i = 0; i < rows; i++) {
        REQUIRE(label[i] == floor(label[i]),
                "%s holds the label %g; group labels are whole numbers", groups->name, label[i]);
        sorted[i] = label[i];
    }
    regtune_sort(rows, sorted);
    PetscInt distinct = 1;
    for (size_t i = 1; i < rows; i++) {
        if (sorted[i] != sorted[distinct - 1]) {
            sorted[distinct++] = sorted[i];
        }
    }
    for (size_t i = 0; i < rows; i++) {
        PetscInt place;
        PetscCall(PetscFindReal(label[i], distinct, sorted, 0.5, &place));
        group[i] = (size_t)place;
    }
    options->group = group;
    options->groups = (size_t)distinct;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_setup_finish(Setup *setup)
{
    const Settings *settings = setup->settings;
    PetscCall(regtune_setup_model(setup));
    PetscCall(set_box(setup));

    MethodOptions options = {
        .solver = settings->solver,
        .tolerance = settings->tolerance,
        .step = isnan(settings->step) ? 0 : settings->step,
        .nu = settings->nu,
        .momentum = settings->momentum,
        .exponent = settings->exponent,
        .function = setup->supplied->method,
        .function_context = setup->supplied->method_context,
    };
    const Operand *penalty = &setup->operand[OPERAND_PENALTY];
    if (penalty->name) {
        REQUIRE(penalty->shape.extent[1] == setup->model.truth_size,
                "the penalty %s is %s, but a truth has %zu entries; give it that many columns",
                penalty->name, regtune_shape_text(penalty->shape).text, setup->model.truth_size);
        PetscCall(matrix_operator(setup->arena, penalty, &options.penalty));
    }
    if (setup->operand[OPERAND_GROUPS].name) {
        const size_t rows = options.penalty ? options.penalty->rows : setup->model.truth_size;
        PetscCall(number_groups(setup, rows, &options));
    }
    return regtune_task_create(setup->arena, settings->method, &setup->model, &options,
                               &setup->task);
}

void regtune_setup_restore_order(const Setup *setup, Shape shape, const double *from, double *to)
{
    if (setup->by_column) {
        regtune_transpose(regtune_shape_reverse(shape), from, to);
    } else {
        memcpy(to, from, regtune_shape_size(shape) * sizeof *to);
    }
}
