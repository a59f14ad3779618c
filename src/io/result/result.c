#include "io/result/result.h"

PetscErrorCode regtune_result_create(Arena *arena, Result **result)
{
    ALLOCATE(arena, 1, *result);
    (*result)->arena = arena;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_result_dimension(Result *result, const char *name, size_t extent)
{
    CHECK(result->dimensions < MAX_DIMENSIONS, PETSC_ERR_PLIB, "a result has too many dimensions");
    result->dimension[result->dimensions++] = (Dimension){name, extent};
    return PETSC_SUCCESS;
}

static const Dimension *find_dimension(const Result *result, const char *name, size_t length)
{
    for (size_t i = 0; i < result->dimensions; i++) {
        const char *candidate = result->dimension[i].name;
        if (strlen(candidate) == length && strncmp(candidate, name, length) == 0) {
            return &result->dimension[i];
        }
    }
    return NULL;
}

PetscErrorCode regtune_result_add(Result *result, const char *name, const char *dimensions,
                                  const char *long_name, double **values)
{
    CHECK(result->variables < MAX_VARIABLES, PETSC_ERR_PLIB, "a result has too many variables");
    Variable variable = {.name = name, .long_name = long_name};
    for (const char *word = dimensions; *word; word += strspn(word, " ")) {
        const Dimension *dimension = find_dimension(result, word, strcspn(word, " "));
        if (dimension) {
            variable.dimension[variable.shape.axes] = dimension->name;
            variable.shape.extent[variable.shape.axes++] = dimension->extent;
        }
        word += strcspn(word, " ");
    }
    if (!*values) {
        ALLOCATE(result->arena, regtune_shape_size(variable.shape), *values);
    }
    variable.values = *values;
    result->variable[result->variables++] = variable;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_result_axis(Result *result, const char *name, const char *long_name,
                                   size_t extent, bool integer, const double *values)
{
    double *coordinate = NULL;
    PetscCall(regtune_result_dimension(result, name, extent));
    PetscCall(regtune_result_add(result, name, name, long_name, &coordinate));
    result->variable[result->variables - 1].integer = integer;
    for (size_t i = 0; i < extent; i++) {
        coordinate[i] = values ? values[i] : (double)i;
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_result_set(Result *result, Attribute attribute)
{
    const Attribute *old = regtune_result_attribute(result, attribute.name);
    if (old) {
        result->attribute[old - result->attribute] = attribute;
        return PETSC_SUCCESS;
    }
    CHECK(result->attributes < MAX_ATTRIBUTES, PETSC_ERR_PLIB, "a result has too many attributes");
    result->attribute[result->attributes++] = attribute;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_result_set_text(Result *result, const char *name, const char *text)
{
    Attribute attribute = {.name = name};
    PetscCall(regtune_format(result->arena, &attribute.text, "%s", text));
    return regtune_result_set(result, attribute);
}

static PetscErrorCode set_scalar(Result *result, const char *name, double value, bool integer)
{
    double *kept;
    ALLOCATE(result->arena, 1, kept);
    *kept = value;
    return regtune_result_set(result, (Attribute){name, NULL, 1, integer, kept});
}

PetscErrorCode regtune_result_set_number(Result *result, const char *name, double value)
{
    return set_scalar(result, name, value, false);
}

PetscErrorCode regtune_result_set_count(Result *result, const char *name, double value)
{
    return set_scalar(result, name, value, true);
}

const Variable *regtune_result_variable(const Result *result, const char *name)
{
    for (size_t i = 0; i < result->variables; i++) {
        if (strcmp(result->variable[i].name, name) == 0) {
            return &result->variable[i];
        }
    }
    return NULL;
}

const Attribute *regtune_result_attribute(const Result *result, const char *name)
{
    for (size_t i = 0; i < result->attributes; i++) {
        if (strcmp(result->attribute[i].name, name) == 0) {
            return &result->attribute[i];
        }
    }
    return NULL;
}

size_t regtune_result_extent(const Result *result, const char *name)
{
    const Dimension *dimension = find_dimension(result, name, strlen(name));
    return dimension ? dimension->extent : 0;
}

const char *regtune_result_text(const Result *result, const char *name)
{
    const Attribute *attribute = regtune_result_attribute(result, name);
    return attribute && attribute->text ? attribute->text : "";
}

double regtune_result_value(const Result *result, const char *name, size_t index)
{
    const Variable *variable = regtune_result_variable(result, name);
    if (variable) {
        return index < regtune_shape_size(variable->shape) ? variable->values[index] : NAN;
    }
    const Attribute *attribute = regtune_result_attribute(result, name);
    return attribute && index < attribute->count ? attribute->values[index] : NAN;
}
