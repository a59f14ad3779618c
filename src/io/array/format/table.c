/* Columns of numbers in text. Titles and headers are skipped; whatever might be either data or
 * decoration is refused, because a guess would change the result unseen. */
#include "io/array/format.h"
#include "io/array/format/outline.h"
#include "io/file/text_file.h"

#include <ctype.h>

static const size_t largest_text = (size_t)4 << 30;

/* A cell to quote in a message; line 0 for none. */
typedef struct {
    Span cell;
    size_t line;
} Witness;

typedef struct {
    Rows rows;
    Outline outline;
    size_t *column; /* those that are read */
    bool picked;    /* by the user */
    size_t cells;   /* of the first row */

    size_t first_line;
    size_t width;
    size_t height;
    Buffer *values;

    Witness point;      /* a number with a decimal point */
    Witness comma;      /* and one with a comma */
    bool comma_sure;    /* some comma cannot be one that groups thousands */
    bool point_sure;    /* some point cannot, or some whole number lacks one */
    bool blanks_group;  /* each row could be one number whose thousands are set apart: 25 179,5 */
    size_t plain;       /* the cells written as whole numbers */
    bool row_ascends;   /* the first row is whole numbers that go up */
    bool row_counts;    /* the first row is 0, 1, 2, ... */
    bool column_counts; /* the first column counts the rows */
    Phrase remark;      /* on counting that is read as data */
} Table;

/* Whether the number's mark has one to three digits before it and three after: 12,345. */
static bool may_group_thousands(Span cell, char mark)
{
    const size_t sign = !isdigit((unsigned char)cell.text[0]);
    return cell.size >= sign + 5 && cell.size <= sign + 7 && cell.text[sign] != '0' &&
           cell.text[cell.size - 4] == mark;
}

/* Whether one blank stands between a short whole number and three more digits. */
static bool may_continue(Span before, Span cell)
{
    const char *end = before.text + before.size;
    return *end == ' ' && cell.text == end + 1 &&
           strspn(before.text, "-0123456789") == before.size &&
           before.size <= 3 + (size_t)(*before.text == '-') && strspn(cell.text, "0123456789") == 3;
}

static PetscErrorCode read_cell(Table *table, size_t column, Number *number)
{
    const Rows *rows = &table->rows;
    const Span cell = column < rows->count ? rows->cells[column] : (Span){"", 0};
    const bool numeric = regtune_number_parse(cell, number);
    REQUIRE(numeric || (cell.size > 0 && !regtune_cell_is_missing(cell)),
            "%s: line %zu has no value in column %zu; fill it in or remove the row", rows->path,
            rows->line, column + 1);
    REQUIRE(numeric,
            "%s: line %zu, %s: '%.*s' is not a number; remove units and thousands separators, "
            "start a line of text with #, or pick other columns, as FILE:2-",
            rows->path, rows->line, regtune_column_text(table->outline.heading, column).text,
            SHOWN(cell));
    const bool padded = number->plain && cell.size > 1 && cell.text[0] == '0';
    REQUIRE(!padded || column == 0 || cell.text[-1] != ',',
            "%s: line %zu: '%.*s' looks like the digits after a decimal or thousands comma; use "
            "decimal points and no leading zeros, or separate the columns with ';'",
            rows->path, rows->line, SHOWN(cell));

    Witness *witness = number->mark == ',' ? &table->comma : &table->point;
    if (number->mark && !witness->line) {
        *witness = (Witness){cell, rows->line};
    }
    table->comma_sure |= number->mark == ',' && !may_group_thousands(cell, ',');
    table->point_sure |=
        number->plain ? fabs(number->value) >= 1000 : !may_group_thousands(cell, '.');
    table->blanks_group &= column == 0 || may_continue(rows->cells[column - 1], cell);
    table->plain += number->plain;
    return PETSC_SUCCESS;
}

static PetscErrorCode check_length(const Table *table)
{
    const Rows *rows = &table->rows;
    const size_t others = table->outline.heading.count - table->width;
    REQUIRE(rows->count == table->cells || table->picked,
            "%s: line %zu has %s, but line %zu has %zu; all rows must have one length", rows->path,
            rows->line, regtune_counted(rows->count - PetscMin(others, rows->count), "value").text,
            table->first_line, table->cells - PetscMin(others, table->cells));
    return PETSC_SUCCESS;
}

static PetscErrorCode read_row(Table *table)
{
    const Rows *rows = &table->rows;
    if (table->height == 0) {
        table->first_line = rows->line;
        table->cells = rows->count;
        table->row_counts = table->column_counts = table->row_ascends = true;
        table->blanks_group = table->width > 1;
    }

    for (size_t k = 0; k < table->width && (table->picked || table->column[k] < rows->count); k++) {
        const double *values = table->values->data;
        Number number;
        PetscCall(read_cell(table, table->column[k], &number));
        if (table->height == 0) {
            table->row_counts &= number.plain && number.value == (double)k;
            table->row_ascends &= number.plain && (k == 0 || number.value > values[k - 1]);
        }
        if (k == 0) {
            const double start = table->height ? values[0] : number.value == 1;
            table->column_counts &= number.plain && number.value == start + (double)table->height;
        }
        PetscCall(regtune_buffer_append(table->values, &number.value, sizeof number.value));
    }
    table->height++;
    return check_length(table);
}

static PetscErrorCode choose_columns(Arena *scratch, Table *table, const char *list)
{
    const Outline *outline = &table->outline;
    ALLOCATE(scratch, outline->heading.count, table->column);
    table->picked = list;
    if (list) {
        return regtune_pick_columns(outline->heading, list, table->column, &table->width);
    }
    for (size_t k = outline->margin; k < outline->heading.count; k++) {
        table->column[table->width] = k;
        table->width += !outline->labels[k];
    }
    REQUIRE(table->width, "%s holds no rows of numbers", table->rows.path);
    return PETSC_SUCCESS;
}

static PetscErrorCode check_marks(const Table *table)
{
    const Witness comma = table->comma;
    const Witness point = table->point;
    REQUIRE(!comma.line || !point.line,
            "%s: line %zu has '%.*s' but line %zu has '%.*s'; use one decimal mark, and no "
            "thousands separators",
            table->rows.path, comma.line, SHOWN(comma.cell), point.line, SHOWN(point.cell));
    REQUIRE(!comma.line || table->comma_sure || table->rows.separator == ';',
            "%s: line %zu: the comma in '%.*s' may mark decimals or thousands; use decimal "
            "points, and no thousands separators",
            table->rows.path, comma.line, SHOWN(comma.cell));
    REQUIRE(!point.line || table->point_sure || table->rows.separator != ';' || !table->plain,
            "%s: line %zu: the point in '%.*s' may mark decimals or thousands; save without "
            "thousands separators, or if it marks decimals put commas between the columns",
            table->rows.path, point.line, SHOWN(point.cell));
    REQUIRE(!comma.line || !table->blanks_group,
            "%s: line %zu: the blank before '%.*s' may part columns or thousands; save without "
            "thousands separators, or put ';' between the columns",
            table->rows.path, comma.line, SHOWN(comma.cell));
    return PETSC_SUCCESS;
}

/* pandas numbers the columns and rows by default, and writes every float with a point. Among
 * whole numbers or in one row, where counting may well be data, a note has to do. */
static PetscErrorCode check_counting(const Table *table, Phrase *note)
{
    const char *path = table->rows.path;
    const double *values = table->values->data;
    const size_t size = table->height * table->width;

    if (table->row_counts && !table->outline.headed && table->height > 1) {
        const bool suspect =
            table->width == 1 ? table->plain == 1 : values[table->width] != (double)table->width;
        REQUIRE(!suspect,
                "%s: line %zu (%s) may be data or pandas' column numbers; save with header=False, "
                "or if it is data write its first value as 0.0",
                path, table->first_line, table->width == 1 ? "0" : "0, 1, ...");
        *note =
            regtune_phrase("line %zu is read as data, not as column numbers", table->first_line);
    }
    /* Such as wavelengths, over rows that are nearly all decimals. */
    REQUIRE(!table->row_ascends || table->outline.headed || table->width < 4 ||
                10 * (table->plain - table->width) >= size - table->width,
            "%s: line %zu (%.0f, %.0f, ...) may be data or the columns' names; start it with # if "
            "it is names, or else write its first value as %.1f",
            path, table->first_line, values[0], values[1], values[0]);
    if (table->column_counts && !table->picked && table->width > 1 &&
        (double)table->height > 2 * values[0]) {
        REQUIRE(table->height == 1 || (!table->outline.headed && table->plain == size),
                "%s: the first column (%.0f, %.0f, ... from line %zu) may be data or row numbers; "
                "remove it (index=False in pandas) or give FILE:%zu-, or if it is data write its "
                "first value as %.1f",
                path, values[0], values[0] + 1, table->first_line, table->column[0] + 2, values[0]);
        *note = regtune_phrase("the first column is read as data, not as row numbers");
    }
    return PETSC_SUCCESS;
}

/* What was passed over. */
static PetscErrorCode write_notes(Arena *arena, const Table *table, Array *array)
{
    const Outline *outline = &table->outline;
    Phrase notes[5] = {{""}};
    if (outline->skipped) {
        notes[0] =
            regtune_phrase("skipped %s", regtune_counted(outline->skipped, "heading line").text);
    }
    for (size_t k = 0; k < outline->heading.count && !table->picked; k++) {
        if (outline->labels[k]) {
            regtune_append(notes[1].text, sizeof(Phrase), "%s%s",
                           notes[1].text[0] ? ", " : "left out the row labels in ",
                           regtune_column_text(outline->heading, k).text);
        }
    }
    if (outline->trailing && !table->picked) {
        notes[2] = regtune_phrase("left out an empty last column");
    }
    if (table->comma.line) {
        notes[3] = regtune_phrase("commas are decimal marks");
    }
    notes[4] = table->remark;
    for (size_t k = 0; k < LENGTH(notes); k++) {
        PetscCall(notes[k].text[0] ? regtune_array_note(arena, array, notes[k].text)
                                   : PETSC_SUCCESS);
    }
    if (outline->unfilled.size && outline->trailing && !table->picked) {
        return regtune_format(
            arena, &array->doubt,
            "%s: the last column, '%.*s', is empty and is left out; fill it in or remove it",
            table->rows.path, SHOWN(outline->unfilled));
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode read_table(Arena *arena, Arena *scratch, const File *file, Table *table)
{
    char *text;
    REQUIRE(regtune_looks_like_text(file->head, file->head_size),
            "%s is neither text nor in a known binary format; save it as .npy or CSV", file->path);
    bool guessed; /* numbers read the same in every code page */
    PetscCall(regtune_text_file_read(scratch, file->path, largest_text, &text, &guessed));
    PetscCall(regtune_rows_start(scratch, file->path, text, &table->rows));
    PetscCall(regtune_outline_find(scratch, file, &table->rows, &table->outline));
    PetscCall(choose_columns(scratch, table, file->member));

    PetscCall(regtune_buffer_create(arena, &table->values));
    while (table->rows.count > 0) {
        PetscCall(read_row(table));
        PetscCall(regtune_rows_next(&table->rows));
    }
    REQUIRE(table->width > 1 || !table->rows.void_line,
            "%s: line %zu has no value; fill it in or remove the row", file->path,
            table->rows.void_line);
    return check_marks(table);
}

PetscErrorCode regtune_table_open(Arena *arena, Arena *scratch, const File *file, Array *array)
{
    Table table = {0};
    PetscCall(read_table(arena, scratch, file, &table));

    Values values = {table.height, table.width, table.values->data, table.column};
    const bool samples = array->request.samples && !table.picked;
    array->layout = LAYOUT_TEXT;
    PetscCall(samples ? regtune_drop_axis(arena, table.outline.heading, &values, array)
                      : PETSC_SUCCESS);
    const bool dropped = values.width < table.width;
    PetscCall(dropped ? PETSC_SUCCESS : check_counting(&table, &table.remark));
    PetscCall(samples && !table.remark.text[0]
                  ? regtune_doubt_axis(arena, table.outline.heading, &values, array)
                  : PETSC_SUCCESS);
    PetscCall(write_notes(arena, &table, array));

    array->shape = (Shape){2, {values.height, values.width}};
    PetscCall(file->member ? regtune_format(arena, &array->name, "%s:%s", file->path, file->member)
                           : PETSC_SUCCESS);
    const Dense dense = {
        .bytes = regtune_bytes_in_memory(array->name, values.values, table.values->size),
        .element = NATIVE_ELEMENT(ELEMENT_FLOAT, sizeof(double)),
    };
    return regtune_source_dense(arena, dense, array);
}
