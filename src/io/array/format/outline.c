#include "io/array/format/outline.h"

#include <ctype.h>
#include <strings.h>

typedef struct {
    size_t numbers; /* or missing values */
    size_t words;
    bool counts; /* the numbers go up by one from 0 or 1 */
} Tally;

static Tally tally_cells(const Rows *rows, const Outline *outline, size_t first)
{
    Tally tally = {.counts = true};
    double origin = 0;
    for (size_t k = first; k < rows->count; k++) {
        if (k < outline->heading.count && outline->labels[k]) {
            continue;
        }
        Number number;
        const bool numeric = regtune_number_parse(rows->cells[k], &number);
        origin = tally.numbers == 0 && number.value == 1 ? 1 : origin;
        tally.counts &= number.plain && number.value == origin + (double)tally.numbers;
        if (numeric || regtune_cell_is_missing(rows->cells[k])) {
            tally.numbers++;
        } else {
            tally.words += rows->cells[k].size > 0;
        }
    }
    return tally;
}

static bool names_an_index(Span cell)
{
    return cell.size == 0 || (cell.size == 5 && strncasecmp(cell.text, "index", 5) == 0) ||
           (cell.size == 10 && strncmp(cell.text, "Unnamed: 0", 10) == 0);
}

/* "Sample", but not "sample_1" or "sample A". */
static bool titles_labels(Span cell)
{
    size_t letters = 0;
    while (letters < cell.size && isalpha((unsigned char)cell.text[letters])) {
        letters++;
    }
    return letters == cell.size && regtune_names_labels(cell);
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

/* Such as 2024-03-01, 1/3/24 or 12:30. */
static bool is_date(Span cell)
{
    size_t marks = 0;
    for (size_t i = 1; i + 1 < cell.size; i++) {
        if (isdigit((unsigned char)cell.text[i - 1]) && isdigit((unsigned char)cell.text[i + 1])) {
            marks += cell.text[i] == ':' ? 2 : cell.text[i] == '-' || cell.text[i] == '/';
        }
    }
    return marks >= 2;
}

static bool is_label(Span cell)
{
    Number number;
    return cell.size && !regtune_cell_is_missing(cell) && !regtune_number_parse(cell, &number) &&
           (!starts_like_number(cell) || is_date(cell) || memchr(cell.text, '_', cell.size));
}

/* Finds the margin, and leaves `last` before the last row. */
static PetscErrorCode measure(const File *file, Rows rows, Outline *outline, Rows *last)
{
    double size = 0;
    outline->margin = SIZE_MAX;
    for (;;) {
        const Rows before = rows;
        PetscCall(regtune_rows_next(&rows));
        if (rows.count == 0) {
            REQUIRE(outline->heading.count, "%s holds no rows of numbers", rows.path);
            return PETSC_SUCCESS;
        }
        size_t empty = 0;
        while (rows.cells[empty].size == 0) {
            empty++;
        }
        outline->margin = PetscMin(outline->margin, empty);
        outline->heading.count = rows.count;
        outline->trailing = rows.separator != ' ' && rows.room->size / sizeof(Span) > rows.count;
        *last = before;
        size += (double)rows.count * sizeof(double);
        PetscCall(regtune_check_unpacking(file->path, (double)file->size, size));
    }
}

/* A column holds labels if it ends with one, beside numbers, and has no number in a full row. */
static PetscErrorCode find_labels(Rows rows, Rows last, Outline *outline)
{
    const size_t cells = outline->heading.count;
    size_t labels = 0;
    PetscCall(regtune_rows_next(&last));
    for (size_t k = 0; k < cells; k++) {
        labels += outline->labels[k] = is_label(last.cells[k]);
        REQUIRE(!regtune_names_total(last.cells[k]) || labels == cells,
                "%s: line %zu ('%.*s') looks like a summary of the other rows; remove it, or start "
                "it with #",
                last.path, last.line, SHOWN(last.cells[k]));
    }
    size_t height = 0;
    while (labels > 0 && !regtune_rows_next(&rows) && rows.count > 0) {
        const bool filled = rows.count == cells && tally_cells(&rows, outline, 0).numbers > 0;
        height += filled;
        for (size_t k = 0; filled && k < cells; k++) {
            Number number;
            outline->labels[k] =
                outline->labels[k] && !regtune_number_parse(rows.cells[k], &number);
        }
    }
    if (height < 2) {
        memset(outline->labels, false, cells * sizeof(bool));
    }
    return PETSC_SUCCESS;
}

/* Numbers over an empty corner name the columns if labels stand below it: words, or pandas' 0. */
static PetscErrorCode has_labels_below(Rows *rows, Rows before, size_t margin, bool *labelled)
{
    Number number;
    PetscCall(regtune_rows_next(rows));
    const Span below = rows->count ? rows->cells[margin] : (Span){"", 0};
    *labelled = regtune_number_parse(below, &number)
                    ? number.plain && number.value == 0
                    : below.size > 0 && !regtune_cell_is_missing(below);
    *rows = before;
    return regtune_rows_next(rows);
}

/* R's write.table leaves out the corner, and quotes the labels but not the numbers. */
static bool has_quoted_label(const Span *cells)
{
    return cells[0].text[-1] == '"' && cells[1].text[-1] != '"';
}

/* A header that is one short has no name for the first column. */
static void keep_names(const Rows *rows, Span *names, Outline *outline)
{
    const size_t cells = outline->heading.count;
    const size_t shift = rows->count < cells;
    const bool fits = rows->count + 1 >= cells && (rows->count <= cells || rows->separator != ' ');
    outline->heading.names = fits ? names : NULL;
    outline->unfilled = fits && rows->count > cells ? rows->cells[rows->count - 1] : (Span){"", 0};
    for (size_t k = 0; fits && k < cells; k++) {
        names[k] = k < shift ? (Span){"", 0} : rows->cells[k - shift];
    }
}

/* A row of data with a flaw in it must not pass for a title. */
static PetscErrorCode skip_headings(Rows *rows, Span *names, Outline *outline)
{
    const size_t cells = outline->heading.count;
    const size_t margin = outline->margin;
    bool indexed = false; /* a corner cell shows that the first column holds row labels */
    for (;; outline->skipped++) {
        const Rows before = *rows;
        PetscCall(regtune_rows_next(rows));
        REQUIRE(rows->count > 0, "%s holds no rows of numbers", rows->path);
        const bool full = rows->count == cells;
        const bool wide = full && cells > margin + 1;
        const Span first = rows->cells[margin];
        const Tally rest = tally_cells(rows, outline, margin + 1);
        const bool titled = outline->labels[margin] && !outline->headed && titles_labels(first);
        const bool corner = !indexed && wide && (names_an_index(first) || titled);
        bool labelled = rest.numbers == 0 || rest.counts;
        if (corner && !labelled) {
            PetscCall(has_labels_below(rows, before, margin, &labelled));
        }
        if ((corner && labelled) || (indexed && first.size == 0)) {
            keep_names(rows, names, outline);
            outline->labels[margin] = indexed = outline->headed = true;
            continue;
        }
        indexed |= outline->headed && wide && before.count + 1 == cells &&
                   has_quoted_label(rows->cells + margin);
        outline->labels[margin] |= indexed;

        const Tally tally = tally_cells(rows, outline, margin);
        const bool numeric =
            tally.numbers > 0 && tally.words == 0 && (full || !outline->labels[margin] || indexed);
        /* Blanks cut a title such as "Run 3" into a word and a number. */
        const bool mostly = tally.numbers + (rows->separator != ' ') > tally.words;
        if (numeric || (full && (mostly || starts_like_number(first)))) {
            return PETSC_SUCCESS;
        }
        outline->headed = rows->count + 1 >= cells;
        if (!outline->heading.names || !outline->headed || !ispunct((unsigned char)first.text[0])) {
            keep_names(rows, names, outline); /* but not a line of units under them */
        }
    }
}

PetscErrorCode regtune_outline_find(Arena *scratch, const File *file, Rows *rows, Outline *outline)
{
    Rows last;
    Span *names;
    *outline = (Outline){.heading.path = file->path};
    PetscCall(measure(file, *rows, outline, &last));
    ALLOCATE(scratch, outline->heading.count, outline->labels);
    ALLOCATE(scratch, outline->heading.count, names);
    PetscCall(find_labels(*rows, last, outline));
    return skip_headings(rows, names, outline);
}
