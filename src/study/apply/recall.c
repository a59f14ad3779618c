#include "study/apply/recall.h"

#include "io/result_file.h"
#include "io/staging.h"
#include "study/input/order.h"
#include "study/input/stored_accuracy.h"
#include "study/run/checkpoint.h"
#include "study/settings/study_file.h"

static PetscErrorCode merge_settings(Study *study, const Settings *user, const Result *result)
{
    Settings *settings = &study->settings;
    regtune_settings_create(study->arena, settings);
    PetscCall(regtune_study_text_read(settings, user->source, "",
                                      regtune_result_text(result, "settings")));
    REQUIRE(settings->method,
            "%s names no method of regtune's own, so only the program that made it can apply it",
            user->source);
    REQUIRE(regtune_result_value(result, "uses_callbacks", 0) == 0 || user->operator|| user->kernel,
            "%s was learned with a program's own callbacks, which it cannot carry; give "
            "--operator, or call regtune_reconstruct in that program",
            user->source);

    /* These described the old samples' files. */
    settings->sample_axis = NULL;
    settings->shape = (Shape){0};
    for (const Setting *setting = regtune_settings; setting->id.name; setting++) {
        const size_t row = (size_t)(setting - regtune_settings);
        if (user->given[row] && user->text[row]) {
            REQUIRE(!setting->use || settings->method->uses & setting->use,
                    "the method %s takes no --%s; leave it out", settings->method->id.name,
                    setting->id.name);
            PetscCall(regtune_settings_set(settings, setting, "--", user->text[row]));
        }
    }
    return PETSC_SUCCESS;
}

/* A file that the user names now, or else the copy in the result, or else the file of then. */
static PetscErrorCode recall_operand(Study *study, const Settings *user, const Result *result,
                                     OperandRole role)
{
    Operand *operand = &study->setup.operand[role];
    const char *name = regtune_operand_names[role];
    const char *given = regtune_operand_path(user, role);
    const char *path = regtune_operand_path(&study->settings, role);
    const char *line = regtune_lines_value(regtune_result_text(result, "checksums"), name, "");
    const Phrase learned = regtune_phrase("%.*s", (int)strcspn(line, "\n"), line);
    const bool replaced = role <= OPERAND_KERNEL && (user->operator|| user->kernel);
    if (!given && (replaced || !learned.text[0])) {
        return PETSC_SUCCESS;
    }
    if (!given) {
        PetscCall(regtune_operand_restore(result, role, operand));
    }
    if (!operand->name) {
        REQUIRE(path, "%s does not carry its %s; give the file with --%s", user->source, name,
                name);
        const PetscErrorCode outcome = regtune_operand_load(study->arena, role, path, operand);
        CHECK(!outcome || given, outcome,
              "%s is too large for %s to carry, so give its present place with --%s: %s", name,
              user->source, name, regtune_error_text());
        PetscCall(outcome);
    }

    if (strcmp(learned.text,
               regtune_checksum_text(operand->shape, regtune_operand_checksum(operand)).text) !=
        0) {
        REQUIRE(given,
                "the %s %s has changed since λ was learned (its checksum differs); to use it all "
                "the same, give it with --%s",
                name, operand->name, name);
        WARN(&study->journal, "the %s %s is not the one that λ was learned with", name,
             operand->name);
    }
    return PETSC_SUCCESS;
}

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

static PetscErrorCode open_data(Study *study, const Result *result)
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
    return regtune_stack_flatten(study->arena, setup->by_column, &study->data);
}

/* An end of the grid only bounds the best λ, or stands for all that give the zero solution. */
static bool is_found(const Result *result, size_t level, Journal *journal)
{
    const Variable *grid = regtune_result_variable(result, "lambda");
    const double lambda = regtune_result_value(result, "lambda_for_noise", level);
    const double noise = regtune_result_value(result, "noise", level);
    const bool inside =
        !grid || (lambda > grid->values[0] && lambda < grid->values[grid->shape.extent[0] - 1]);
    if (!inside && noise > 0) {
        WARN(journal,
             "at noise %g the sweep's λ, %.3g, is only an end of its grid; look at the output, or "
             "learn λ at the data's own noise level",
             noise, lambda);
    }
    return inside && noise > 0;
}

/* Straight in the logarithms. Where one level has no λ to go by, or is 0 and has no logarithm, λ
 * follows the sweep's law from the other. */
static double lambda_between(const Result *result, size_t below, size_t above, double noise,
                             Journal *journal)
{
    const double *level = regtune_result_variable(result, "noise")->values;
    const double *lambda = regtune_result_variable(result, "lambda_for_noise")->values;
    const bool low = is_found(result, below, journal);
    const bool high = is_found(result, above, journal);
    if (low == high && level[below] > 0) {
        const double share = log(noise / level[below]) / log(level[above] / level[below]);
        return lambda[below] * pow(lambda[above] / lambda[below], share);
    }
    const size_t from = low ? below : above;
    const double exponent = regtune_result_value(result, "law_exponent", 0);
    const double by_law = lambda[from] * pow(noise / level[from], exponent > 0 ? exponent : 1);
    return low ? fmin(by_law, fmax(lambda[below], lambda[above])) : fmax(by_law, lambda[below]);
}

/* Outside the swept levels, the nearest level's λ. */
static void interpolate(const Result *result, double noise, Journal *journal, Applied *applied)
{
    const Variable *levels = regtune_result_variable(result, "noise");
    const double *level = levels->values;
    size_t below = SIZE_MAX;
    size_t above = SIZE_MAX;
    for (size_t i = 0; i < levels->shape.extent[0]; i++) {
        below = level[i] <= noise && (below == SIZE_MAX || level[i] > level[below]) ? i : below;
        above = level[i] >= noise && (above == SIZE_MAX || level[i] < level[above]) ? i : above;
    }
    const bool outside = below == SIZE_MAX || above == SIZE_MAX;
    if (!outside && below != above) {
        applied->lambda = lambda_between(result, below, above, noise, journal);
        applied->origin = "interpolated between noise levels";
        return;
    }
    const size_t nearest = PetscMin(below, above);
    if (outside) {
        WARN(journal,
             "--noise %g is outside the swept range, which ends at %g; λ is that level's, and may "
             "be too %s",
             noise, level[nearest], nearest == below ? "small" : "large");
    }
    (void)is_found(result, nearest, journal);
    applied->lambda = regtune_result_value(result, "lambda_for_noise", nearest);
    applied->origin = outside ? "from the nearest noise level" : "learned at that noise level";
}

static PetscErrorCode find_lambda(Study *study, const Settings *user, const Result *result,
                                  Applied *applied)
{
    const Variable *levels = regtune_result_variable(result, "noise");
    const Variable *typical = regtune_result_variable(result, "lambda_for_noise");
    const bool swept = levels && typical && regtune_shape_equal(levels->shape, typical->shape) &&
                       !isnan(levels->values[0]);
    REQUIRE(isnan(user->lambda) || !user->noise.count,
            "--lambda and --noise each decide λ; give only one");
    REQUIRE(user->noise.count <= 1, "apply takes one --noise level, that of the new data");
    REQUIRE(swept || !user->noise.count,
            "--noise needs the result of a sweep over noise levels, and %s has none; leave it out",
            user->source);

    if (!isnan(user->lambda)) {
        applied->lambda = user->lambda;
        applied->origin = "as given";
    } else if (user->noise.count) {
        interpolate(result, user->noise.value[0], &study->journal, applied);
    } else {
        REQUIRE(!swept || levels->shape.extent[0] == 1,
                "%s has a λ for each of %zu noise levels; give the new data's --noise, or --lambda",
                user->source, levels->shape.extent[0]);
        applied->lambda =
            regtune_result_value(result, typical ? "lambda_for_noise" : "lambda_hat", 0);
        applied->origin = "as learned";
    }
    REQUIRE(applied->lambda > 0 && isfinite(applied->lambda), "%s holds no sound λ; give --lambda",
            user->source);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_recall(Study *study, Applied *applied)
{
    const Settings user = study->settings;
    Result *result;
    REQUIRE(regtune_path_exists(user.source) || !regtune_checkpoint_exists(user.source),
            "%s is unfinished; repeat its command with --resume first", user.source);
    PetscCall(regtune_result_read(study->arena, user.source, &result));
    PetscCall(merge_settings(study, &user, result));
    study->settings.source = user.source;
    PetscCall(find_lambda(study, &user, result, applied));

    Setup *setup = &study->setup;
    *setup =
        (Setup){.arena = study->arena, .settings = &study->settings, .supplied = &study->supplied};
    if (user.operator|| user.kernel) {
        study->settings.problem = NULL;
    }
    for (OperandRole role = 0; role < OPERANDS; role++) {
        PetscCall(recall_operand(study, &user, result, role));
    }
    PetscCall(regtune_setup_begin(setup, true));
    PetscCall(open_data(study, result));
    PetscCall(check_order(study, &user, result));
    applied->samples = study->data.count;
    applied->shape = setup->shape;
    PetscCall(regtune_settings_default(&study->settings, "tol", "1e-7"));
    PetscCall(regtune_setup_finish(setup));
    return regtune_setting_given(&user, "tol")
               ? PETSC_SUCCESS
               : regtune_accuracy_restore(result, &setup->task.options.accuracy);
}
