#include "study/input/scale.h"

/* Factors of contrast. Eight bits are 16 times coarser than twelve, and short signals vary more. */
static const double FAR = 5;
static const double FAR_IF_SHORT = 30;

enum {
    SHORT_SAMPLE = 30
};

const Scale regtune_no_scale = {-INFINITY, -INFINITY, -INFINITY, -INFINITY};

void regtune_scale_add(Scale *scale, size_t size, const double *values, double offset)
{
    size_t first = 0;
    while (first < size && isnan(values[first])) {
        first++;
    }
    double sum = 0, squares = 0, count = 0;
    for (size_t i = first; i < size; i++) {
        const double value = values[i] - values[first];
        sum += isnan(value) ? 0 : value;
        squares += isnan(value) ? 0 : value * value;
        count += !isnan(value);
    }
    if (count > 0) {
        const double mean = offset + values[first] + sum / count;
        const double deviation = sqrt(fmax(squares / count - PetscSqr(sum / count), 0));
        scale->least_mean_negated = fmax(scale->least_mean_negated, -mean);
        scale->greatest_mean = fmax(scale->greatest_mean, mean);
        scale->least_deviation_negated = fmax(scale->least_deviation_negated, -deviation);
        scale->greatest_deviation = fmax(scale->greatest_deviation, deviation);
    }
}

PetscErrorCode regtune_scale_store(Scale scale, Result *result)
{
    double *values;
    ALLOCATE(result->arena, 4, values);
    values[0] = -scale.least_mean_negated;
    values[1] = scale.greatest_mean;
    values[2] = -scale.least_deviation_negated;
    values[3] = scale.greatest_deviation;
    return regtune_result_set(result, (Attribute){"data_scale", NULL, 4, false, values});
}

Scale regtune_scale_restore(const Result *result)
{
    const Attribute *stored = regtune_result_attribute(result, "data_scale");
    if (stored && stored->count == 4) {
        return (Scale){-stored->values[0], stored->values[1], -stored->values[2],
                       stored->values[3]};
    }
    Scale scale = regtune_no_scale;
    const Variable *examples = regtune_result_variable(result, "example_data");
    for (size_t i = 0; examples && examples->shape.axes > 1 && i < examples->shape.extent[0]; i++) {
        const size_t size = regtune_shape_size(examples->shape) / examples->shape.extent[0];
        regtune_scale_add(&scale, size, examples->values + i * size, 0);
    }
    return scale;
}

static Phrase span_text(double least_negated, double greatest)
{
    const Phrase least = regtune_phrase("%.3g", 0 - least_negated);
    const Phrase most = regtune_phrase("%.3g", greatest);
    return strcmp(least.text, most.text) == 0 ? most
                                              : regtune_phrase("%s to %s", least.text, most.text);
}

void regtune_scale_compare(Scale learned, Scale now, const char *name, size_t size,
                           Journal *journal)
{
    const double far = size < SHORT_SAMPLE ? FAR_IF_SHORT : FAR;
    if (!(learned.greatest_deviation > 0)) {
        return;
    }
    const double gap = fmax(-now.least_mean_negated - learned.greatest_mean,
                            -learned.least_mean_negated - now.greatest_mean);
    const double usual =
        learned.greatest_deviation + learned.greatest_mean + learned.least_mean_negated;
    if (now.greatest_deviation > far * learned.greatest_deviation ||
        now.greatest_deviation < -learned.least_deviation_negated / far) {
        WARN(journal,
             "%s has another scale than the data that λ was learned on: a sample's standard "
             "deviation is %s, against %s; convert it to the same units, or give --lambda",
             name, span_text(now.least_deviation_negated, now.greatest_deviation).text,
             span_text(learned.least_deviation_negated, learned.greatest_deviation).text);
    } else if (gap > far / 2 * usual) {
        WARN(journal,
             "%s has another offset than the data that λ was learned on: a sample's mean is %s, "
             "against %s; subtract the difference, or give --lambda",
             name, span_text(now.least_mean_negated, now.greatest_mean).text,
             span_text(learned.least_mean_negated, learned.greatest_mean).text);
    }
}
