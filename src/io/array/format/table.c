/* Columns of numbers in text. Titles and headers are skipped; whatever might be either data or
 * decoration is refused, because a guess would change the result unseen. */
#include "io/array/format.h"
#include "io/array/format/cells.h"
#include "io/file/text_file.h"

#include <ctype.h>
#include <strings.h>

static const size_t largest_text = (size_t)4 << 30;

/* A cell to quote in a message; line 0 for none. */
typedef struct {
    Span cell;
    size_t line;
} Witness;

typedef struct {
    Rows rows;
    size_t margin; /* columns on the left that are empty throughout */
    bool headed;   /* a line of names stands over the columns */
    bool indexed;  /* its first name shows that the first column holds row labels */
    size_t skipped;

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
} Table;

typedef struct {
    size_t numbers; /* or missing values */
    size_t words;
    bool counts; /* the numbers go up by one from 0 or 1 */
} Tally;

static Tally tally_cells(const Rows *rows, size_t first)
{
    Tally tally = {.counts = true};
    double origin = 0;
    for (size_t k = first; k < rows->count; k++) {
        Number number;
        const bool numeric = regtune_number_parse(rows->cells[k], &number);
        origin = k == first && number.value == 1 ? 1 : origin;
        tally.counts &= number.plain && number.value == origin + (double)(k - first);
        if (numeric || regtune_cell_is_missing(rows->cells[k])) {
            tally.numbers++;
        } else {
            tally.words += rows->cells[k].size > 0;
        }
    }
    return tally;
}

/* Finds the margin, and the number of cells in the last row. */
static PetscErrorCode measure(Table *table, const File *file, size_t *cells)
{
    Rows rows = table->rows;
    double size = 0;
    table->margin = SIZE_MAX;
    PetscCall(regtune_rows_next(&rows));
    while (rows.count > 0) {
        size_t empty = 0;
        while (rows.cells[empty].size == 0) {
            empty++;
        }
        table->margin = PetscMin(table->margin, empty);
        *cells = rows.count;
        size += (double)rows.count * sizeof(double);
        PetscCall(regtune_check_unpacking(file->path, (double)file->size, size));
        PetscCall(regtune_rows_next(&rows));
    }
    return PETSC_SUCCESS;
}

static bool names_an_index(Span cell)
{
    return cell.size == 0 || (cell.size == 5 && strncasecmp(cell.text, "index", 5) == 0) ||
           (cell.size == 10 && strncmp(cell.text, "Unnamed: 0", 10) == 0);
}

/* Such as 1.5kg or (2). */
static bool starts_like_number(Span cell)
{
    size_t i = 0;
    while (i < cell.size && ispunct((unsigned char)cell.text[i])) {
        i++;
    }
    return i < cell.size && isdigit((unsigned char)cell.text[i]);
}

/* Numbers over an empty corner name the columns if labels stand below it: words, or pandas' 0. */
static PetscErrorCode has_labels_below(Table *table, Rows before, bool *labelled)
{
    Number number;
    PetscCall(regtune_rows_next(&table->rows));
    const Span below = table->rows.count ? table->rows.cells[table->margin] : (Span){"", 0};
    *labelled = regtune_number_parse(below, &number)
                    ? number.plain && number.value == 0
                    : below.size > 0 && !regtune_cell_is_missing(below);
    table->rows = before;
    return regtune_rows_next(&table->rows);
}

/* R's write.table leaves out the corner, and quotes the labels but not the numbers. */
static bool has_quoted_label(const Table *table)
{
    const Span *cells = table->rows.cells + table->margin;
    return cells[0].text[-1] == '"' && cells[1].text[-1] != '"';
}

/* A row of data with a flaw in it must not pass for a title. */
static PetscErrorCode skip_headings(Table *table, size_t cells)
{
    Rows *rows = &table->rows;
    for (;; table->skipped++) {
        const Rows before = *rows;
        PetscCall(regtune_rows_next(rows));
        REQUIRE(rows->count > 0, "%s holds no rows of numbers", rows->path);
        const bool full = rows->count == cells;
        const Span first = rows->cells[table->margin];
        const Tally rest = tally_cells(rows, table->margin + 1);
        const bool corner =
            !table->indexed && full && cells > table->margin + 1 && names_an_index(first);
        bool labelled = rest.numbers == 0 || rest.counts;
        if (corner && !labelled) {
            PetscCall(has_labels_below(table, before, &labelled));
        }
        if ((corner && labelled) || (table->indexed && first.size == 0)) {
            table->indexed = table->headed = true;
            continue;
        }
        table->indexed |= table->headed && full && before.count + 1 == cells &&
                          cells > table->margin + 1 && has_quoted_label(table);

        const Tally tally = table->indexed ? rest : tally_cells(rows, table->margin);
        const bool numeric = tally.numbers > 0 && tally.words == 0;
        /* Blanks cut a title such as "Run 3" into a word and a number. */
        const bool mostly = tally.numbers + (rows->separator != ' ') > tally.words;
        if (numeric || (full && (mostly || starts_like_number(first)))) {
            return PETSC_SUCCESS;
        }
        table->headed = rows->count + 1 >= cells;
    }
}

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
    const Span cell = rows->cells[column];
    const bool numeric = regtune_number_parse(cell, number);
    REQUIRE(numeric || (cell.size > 0 && !regtune_cell_is_missing(cell)),
            "%s: line %zu has no value in column %zu; fill it in or remove the row", rows->path,
            rows->line, column + 1);
    REQUIRE(numeric,
            "%s: line %zu, column %zu: '%.*s' is not a number; remove labels, units and thousands "
            "separators, or start a line of text with #",
            rows->path, rows->line, column + 1, SHOWN(cell));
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

static PetscErrorCode read_row(Table *table)
{
    const Rows *rows = &table->rows;
    const size_t first = table->margin + table->indexed;
    if (table->height == 0) {
        table->first_line = rows->line;
        table->width = rows->count - first;
        table->row_counts = table->column_counts = table->row_ascends = true;
        table->blanks_group = table->width > 1;
    }

    const double *origin = table->values->data;
    for (size_t k = first; k < rows->count; k++) {
        Number number;
        PetscCall(read_cell(table, k, &number));
        if (table->height == 0) {
            table->row_counts &= number.plain && number.value == (double)(k - first);
            table->row_ascends &=
                number.plain &&
                (k == first || number.value > ((const double *)table->values->data)[k - first - 1]);
        }
        if (k == first) {
            const double start = table->height ? *origin : number.value == 1;
            table->column_counts &= number.plain && number.value == start + (double)table->height;
        }
        PetscCall(regtune_buffer_append(table->values, &number.value, sizeof number.value));
    }
    REQUIRE(rows->count == first + table->width,
            "%s: line %zu has %s, but line %zu has %zu; all rows must have one length", rows->path,
            rows->line, regtune_counted(rows->count - first, "value").text, table->first_line,
            table->width);
    table->height++;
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

    if (table->row_counts && !table->headed && table->height > 1) {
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
    REQUIRE(!table->row_ascends || table->headed || table->width < 4 ||
                10 * (table->plain - table->width) >= size - table->width,
            "%s: line %zu (%.0f, %.0f, ...) may be data or the columns' names; start it with # if "
            "it is names, or else write its first value as %.1f",
            path, table->first_line, values[0], values[1], values[0]);
    if (table->column_counts && table->width > 1 && (double)table->height > 2 * values[0]) {
        REQUIRE(table->height == 1 || (!table->headed && table->plain == size),
                "%s: the first column (%.0f, %.0f, ... from line %zu) may be data or row numbers; "
                "remove it (index=False in pandas), or if it is data write its first value as %.1f",
                path, values[0], values[0] + 1, table->first_line, values[0]);
        *note = regtune_phrase("the first column is read as data, not as row numbers");
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode write_note(Arena *arena, const Table *table, Phrase remark, Array *array)
{
    char note[MESSAGE_SIZE] = "";
    if (table->skipped) {
        regtune_append(note, sizeof note, "; skipped %s%s",
                       regtune_counted(table->skipped, "heading line").text,
                       table->indexed ? " and the column of row labels" : "");
    }
    if (table->comma.line) {
        regtune_append(note, sizeof note, "; commas are decimal marks");
    }
    if (remark.text[0]) {
        regtune_append(note, sizeof note, "; %s", remark.text);
    }
    return note[0] ? regtune_format(arena, &array->note, "%s", note + 2) : PETSC_SUCCESS;
}

PetscErrorCode regtune_table_open(Arena *arena, Arena *scratch, const File *file, Array *array)
{
    char *text;
    Table table = {0};
    size_t cells = 0;
    REQUIRE(regtune_looks_like_text(file->head, file->head_size),
            "%s is neither text nor in a known binary format; save it as .npy or CSV", file->path);
    bool guessed; /* numbers read the same in every code page */
    PetscCall(regtune_text_file_read(scratch, file->path, largest_text, &text, &guessed));
    PetscCall(regtune_rows_start(scratch, file->path, text, &table.rows));
    PetscCall(measure(&table, file, &cells));
    PetscCall(skip_headings(&table, cells));

    PetscCall(regtune_buffer_create(arena, &table.values));
    while (table.rows.count > 0) {
        PetscCall(read_row(&table));
        PetscCall(regtune_rows_next(&table.rows));
    }

    Phrase remark = {""};
    REQUIRE(table.width > 1 || !table.rows.void_line,
            "%s: line %zu has no value; fill it in or remove the row", file->path,
            table.rows.void_line);
    PetscCall(check_marks(&table));
    PetscCall(check_counting(&table, &remark));
    PetscCall(regtune_array_from_memory(arena, file->path, (Shape){2, {table.height, table.width}},
                                        table.values->data, array));
    array->layout = LAYOUT_TEXT;
    array->format = "text";
    return write_note(arena, &table, remark, array);
}
