#include "io/array/format/selection.h"

#include <ctype.h>
#include <strings.h>

enum {
    FEWEST_EVEN = 5,    /* entries, for even steps to be no chance */
    FEWEST_ORDERED = 10 /* and for an order to be none */
};

static const char AXIS_WORDS[] =
    "angle channel cm date depth distance energy ev freq frequency hz lambda m ms s "
    "mz nm pixel position ppm q raman ramanshift seconds shift t theta "
    "time timestamp wave wavelength wavenumber x ";
static const char LABEL_WORDS[] = "class file filename id index label name no nr row sample ";

static Span name_of(Heading heading, size_t column)
{
    return heading.names ? heading.names[column] : (Span){"", 0};
}

Phrase regtune_column_text(Heading heading, size_t column)
{
    const Span name = name_of(heading, column);
    return name.size ? regtune_phrase("column %zu ('%.*s')", column + 1, SHOWN(name))
                     : regtune_phrase("column %zu", column + 1);
}

/* The column of that name, or else of that number; SIZE_MAX if there is none. */
static size_t find_column(Heading heading, Span word)
{
    for (int exact = 1; exact >= 0; exact--) {
        for (size_t k = 0; k < heading.count; k++) {
            const Span name = name_of(heading, k);
            if (word.size && name.size == word.size &&
                (exact ? strncmp : strncasecmp)(name.text, word.text, word.size) == 0) {
                return k;
            }
        }
    }
    const bool digits = word.size && strspn(word.text, "0123456789") >= word.size;
    const size_t number = digits ? strtoull(word.text, NULL, 10) : 0;
    return number >= 1 && number <= heading.count ? number - 1 : SIZE_MAX;
}

static PetscErrorCode find_range(Heading heading, Span word, size_t *first, size_t *last)
{
    const char *dash = memchr(word.text, '-', word.size);
    *first = *last = find_column(heading, word);
    if (*first == SIZE_MAX && dash) {
        const Span end = {dash + 1, word.size - (size_t)(dash + 1 - word.text)};
        *first = find_column(heading, (Span){word.text, (size_t)(dash - word.text)});
        *last = end.size ? find_column(heading, end) : heading.count - 1;
    }
    REQUIRE(*first <= *last && *last != SIZE_MAX,
            "%s has no column '%.*s': it has %s to %s; give names or numbers, as in a,b or 2-5",
            heading.path, SHOWN(word), regtune_column_text(heading, 0).text,
            regtune_column_text(heading, heading.count - 1).text);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_pick_columns(Heading heading, const char *list, size_t *picked,
                                    size_t *count)
{
    const bool one_name = strchr(list, ',') && heading.names && !isdigit((unsigned char)list[0]) &&
                          find_column(heading, (Span){list, strlen(list)}) != SIZE_MAX;
    *count = 0;
    for (const char *next = list; next;) {
        const Span word = {next, strcspn(next, one_name ? "" : ",")};
        size_t first, last;
        PetscCall(find_range(heading, word, &first, &last));
        REQUIRE(*count + last - first < heading.count,
                "%s: '%.40s' picks a column twice; correct it", heading.path, list);
        while (first <= last) {
            picked[(*count)++] = first++;
        }
        next = next[word.size] ? next + word.size + 1 : NULL;
    }
    return PETSC_SUCCESS;
}

/* By its first word: "Time (s)" counts, and "x1" does not. */
static bool is_among(Span name, const char *words)
{
    size_t size = 0;
    while (size < name.size && isalnum((unsigned char)name.text[size])) {
        size++;
    }
    for (; *words; words = strchr(words, ' ') + 1) {
        if (strcspn(words, " ") == size && strncasecmp(words, name.text, size) == 0) {
            return true;
        }
    }
    return false;
}

bool regtune_names_labels(Span name)
{
    return is_among(name, LABEL_WORDS);
}

/* As x_0 and x_1, or "sample 1" and "sample 2". */
static bool is_sibling(Span name, Span other)
{
    size_t same = 0;
    while (same < PetscMin(name.size, other.size) && name.text[same] == other.text[same]) {
        same++;
    }
    return same > 1 && !isalpha((unsigned char)name.text[same - 1]);
}

/* A column or a row. */
typedef struct {
    bool ordered; /* it never turns back */
    bool strict;  /* nor stands still */
    bool even;    /* and its steps are alike, but for rounding */
    bool whole;
} Course;

static Course course_of(const double *values, size_t count, size_t stride)
{
    const double mean = (values[(count - 1) * stride] - values[0]) / (double)PetscMax(count - 1, 1);
    Course course = {true, count > 1, count >= FEWEST_EVEN, values[0] == floor(values[0])};
    for (size_t i = 1; i < count; i++) {
        const double step = values[i * stride] - values[(i - 1) * stride];
        course.ordered &= mean != 0 ? step / mean >= 0 : step == 0;
        course.strict &= mean != 0 && step / mean > 0;
        course.even &= mean != 0 && fabs(step / mean - 1) < 0.05;
        course.whole &= step == floor(step);
    }
    return course;
}

/* What the first of `lines` has, and not all of the others. */
static Course peculiar(const double *values, size_t lines, ptrdiff_t gap, size_t count,
                       size_t stride)
{
    Course first = course_of(values, count, stride);
    Course rest = {.ordered = true, .even = true};
    for (size_t k = 1; k < lines && first.strict && rest.ordered; k++) {
        const Course other = course_of(values + (ptrdiff_t)k * gap, count, stride);
        rest.ordered &= other.ordered;
        rest.even &= other.even;
    }
    first.even &= !rest.even;
    first.strict &= count >= FEWEST_ORDERED && !rest.ordered;
    return first;
}

static void drop_column(Values *table, size_t dropped)
{
    size_t kept = 0;
    for (size_t i = 0; i < table->height * table->width; i++) {
        table->values[kept] = table->values[i];
        kept += i % table->width != dropped;
    }
    table->width--;
}

static PetscErrorCode doubt_column(Arena *arena, Heading heading, const Values *table, size_t k,
                                   Array *array)
{
    const double *values = table->values + k;
    const size_t first = table->column[0] + 1;
    const Phrase others = k ? regtune_phrase("%zu", first) : regtune_phrase("%zu-", first + 1);
    return regtune_format(
        arena, &array->doubt,
        "%s: %s runs in order from %g to %g, like an axis such as time; add :%s to the name "
        "of the file or its folder to leave that column out, or :%zu- to keep it",
        heading.path, regtune_column_text(heading, table->column[k]).text, values[0],
        values[(table->height - 1) * table->width], others.text, first);
}

PetscErrorCode regtune_doubt_axis(Arena *arena, Heading heading, const Values *table, Array *array)
{
    const double *values = table->values;
    const size_t width = table->width;
    if (width == 1 && course_of(values, table->height, 1).even &&
        is_among(name_of(heading, table->column[0]), AXIS_WORDS)) {
        return regtune_format(arena, &array->doubt,
                              "%s holds only %s, which looks like an axis; are its values missing?",
                              heading.path, regtune_column_text(heading, table->column[0]).text);
    }
    if (width < 2 || table->height < 2) {
        return PETSC_SUCCESS;
    }
    for (size_t k = 0; k < (width == 2 ? 2 : 1); k++) {
        const Course column = peculiar(values + k, width, k ? -1 : 1, table->height, width);
        if (column.even || (column.strict && k == 0)) {
            PetscCall(doubt_column(arena, heading, table, k, array));
            REQUIRE(!column.even && width > 2, "%s", array->doubt);
            return PETSC_SUCCESS;
        }
    }
    if (peculiar(values, table->height, (ptrdiff_t)width, width, 1).even && !heading.names) {
        return regtune_format(
            arena, &array->doubt,
            "%s: the first row runs evenly from %g to %g; if it names the "
            "columns, start it with #, and if it is data add :%zu- to the file's name",
            heading.path, values[0], values[width - 1], table->column[0] + 1);
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_drop_axis(Arena *arena, Heading heading, Values *table, Array *array)
{
    const size_t last = table->width - 1;
    for (size_t k = 0; last > 0 && table->height > 1 && k <= last; k += last) {
        const Span name = name_of(heading, table->column[k]);
        const Span next = name_of(heading, table->column[k ? k - 1 : 1]);
        const Course course = course_of(table->values + k, table->height, table->width);
        const bool axis = is_among(name, AXIS_WORDS) && course.strict && table->height > 3 &&
                          (k == 0 || course.even);
        const bool labels =
            regtune_names_labels(name) && course.whole &&
            (course.strict || !is_among(name, "sample ")); /* which may be a signal */
        if ((axis || labels) && !is_sibling(name, next)) {
            const Phrase remark = regtune_phrase(
                "left out %s, as %s", regtune_column_text(heading, table->column[k]).text,
                axis ? "an axis" : "labels");
            drop_column(table, k);
            array->layout = axis ? LAYOUT_COLUMNS : LAYOUT_TEXT;
            return regtune_array_note(arena, array, remark.text);
        }
    }
    return PETSC_SUCCESS;
}

bool regtune_names_total(Span label)
{
    return is_among(label, "average avg gesamt mean sum summe total totals ");
}
