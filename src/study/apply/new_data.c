#include "study/apply/recall.h"

#include "study/input/order.h"

static PetscErrorCode recall_shape(const Study *study, const Result *result, const char *name,
                                   Shape *shape)
{
    const Attribute *extents = regtune_result_attribute(result, name);
    bool sound = extents && extents->count >= 1 && extents->count <= 3;
    *shape = (Shape){0};
    while (sound && (size_t)shape->axes < extents->count) {
        const double extent = extents->values[shape->axes];
        sound = extent >= 1 && extent <= LARGEST_SAMPLE;
        shape->extent[shape->axes++] = sound ? (size_t)extent : 0;
    }
    REQUIRE(sound, "%s has no sound attribute %s; learn it again", study->settings.source, name);
    return PETSC_SUCCESS;
}

/* A denoiser or a kernel also takes samples of another size, with as many axes. */
static PetscErrorCode orient_free_size(Study *study, const Array *array, Shape learned)
{
    Setup *setup = &study->setup;
    const Named *axis = study->settings.sample_axis;
    const bool given = study->settings.shape.axes > 0;
    setup->shape = given ? study->settings.shape : learned;

    Demand demand = {.size = regtune_shape_size(setup->shape)};
    PetscCall(regtune_format(study->arena, &demand.reason, "%s samples of %s",
                             given ? "--shape asks for" : "λ was learned on",
                             regtune_shape_text(setup->shape).text));
    const bool resizable = !given && !setup->operand[OPERAND_PENALTY].name &&
                           !setup->operand[OPERAND_GROUPS].name &&
                           !setup->operand[OPERAND_PRIOR].name;
    if (resizable && !regtune_can_orient(array, axis, demand)) {
        demand = (Demand){.axes = learned.axes, .reason = demand.reason};
    }
    PetscCall(regtune_orient(array, axis, demand, &study->data));

    const Shape stored = study->data.shape;
    const bool flat = stored.axes == 1 && demand.size;
    REQUIRE(flat || (resizable ? stored.axes == learned.axes
                               : regtune_shape_equal(stored, setup->shape)),
            "%s holds %s, but %s; give samples like those", array->name,
            regtune_stack_text(&study->data).text, demand.reason);
    if (!flat && !regtune_shape_equal(stored, setup->shape)) {
        WARN(&study->journal,
             "%s, and these are %s; it suits them only if they are alike in kind and noise",
             demand.reason, regtune_shape_text(stored).text);
        setup->shape = stored;
    }
    return PETSC_SUCCESS;
}

/* New data may have to be flattened, or given their shape, where the training data had not. */
static PetscErrorCode check_order(const Study *study, const Settings *user, const Result *result)
{
    const bool flat = study->data.shape.axes == 1;
    const bool shaped = study->setup.shape.axes > 1;
    const bool matters = study->setup.model.truth_size ? !flat || shaped : flat && shaped;
    const bool matlab = study->data.array.layout == LAYOUT_MATLAB ||
                        regtune_result_value(result, "from_matlab", 0) == 1;
    REQUIRE(user->order || !matters || !matlab ||
                regtune_result_value(result, "order_open", 0) != 1,
            AMBIGUOUS_ORDER, study->data.array.name);
    return PETSC_SUCCESS;
}

/* A matrix takes any data with the right number of entries, transposed ones too. */
static PetscErrorCode warn_of_data_shape(Study *study, const Result *result)
{
    const Shape stored = study->data.shape;
    Shape learned;
    PetscCall(recall_shape(study, result, "data_shape", &learned));
    if (stored.axes > 1 && learned.axes > 1 && !regtune_shape_equal(stored, learned) &&
        regtune_shape_size(stored) == regtune_shape_size(learned)) {
        WARN(&study->journal,
             "λ was learned on data of %s, and these are %s; if they are transposed, the output is "
             "wrong, so transpose them back",
             regtune_shape_text(learned).text, regtune_shape_text(stored).text);
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_open_new_data(Study *study, const Settings *user, const Result *result)
{
    Setup *setup = &study->setup;
    Array array;
    Shape learned;
    PetscCall(recall_shape(study, result, "truth_shape", &learned));
    PetscCall(regtune_array_open(study->arena, study->settings.data, &array));
    setup->by_column = study->settings.order == &regtune_fortran_order;

    /* A format's habit settles no tie for a user who is known not to keep it. */
    if (regtune_result_value(result, "samples_last", 0) == 1 &&
        (array.layout == LAYOUT_ROWS || array.layout == LAYOUT_TEXT)) {
        array.layout = LAYOUT_COLUMNS;
    }

    if (setup->model.truth_size) {
        Expectation expectation;
        PetscCall(regtune_setup_expect(setup, &expectation));
        PetscCall(regtune_orient(&array, expectation.axis, expectation.data, &study->data));
        const bool fits = regtune_shape_size(learned) == setup->model.truth_size;
        setup->shape = study->settings.shape.axes ? study->settings.shape
                       : fits                     ? learned
                                                  : setup->model.shape;
        PetscCall(warn_of_data_shape(study, result));
    } else {
        PetscCall(orient_free_size(study, &array, learned));
    }
    PetscCall(regtune_stack_flatten(study->arena, setup->by_column, &study->data));
    return check_order(study, user, result);
}
