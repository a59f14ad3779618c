#include "io/array/format/cells.h"

#include <ctype.h>
#include <strings.h>

enum {
    MAX_CELLS = 1 << 23
};

/* A spreadsheet's error in any language, such as #DIV/0!, #NOM? or #N/D; or a number that it could
 * not fit in its column, ########. */
static bool is_spreadsheet_error(Span cell)
{
    if (cell.size < 3 || cell.text[0] != '#' || strchr("0123456789+-.", cell.text[1])) {
        return false;
    }
    size_t hashes = 0;
    for (size_t i = 0; i < cell.size; i++) {
        if (islower((unsigned char)cell.text[i]) || cell.text[i] == ' ') {
            return false;
        }
        hashes += cell.text[i] == '#';
    }
    return hashes == cell.size || strchr("!?", cell.text[cell.size - 1]) ||
           memchr(cell.text, '/', cell.size);
}

bool regtune_cell_is_missing(Span cell)
{
    static const char *const words[] = {"NA", "N/A", "null", "None", "?", "#NV", "<NA>", "missing"};
    for (size_t k = 0; k < LENGTH(words); k++) {
        if (strlen(words[k]) == cell.size && strncasecmp(cell.text, words[k], cell.size) == 0) {
            return true;
        }
    }
    return is_spreadsheet_error(cell);
}

/* The size of the blank at `text`, or 0. Spreadsheets also pad with spaces that do not break. */
static size_t blank_size(const char *text, char separator)
{
    if (*text == ' ' || *text == '\f' || (*text == '\t' && separator != '\t')) {
        return 1;
    }
    return text[0] == '\xc2' && text[1] == '\xa0' ? 2 : 0;
}

static const char *skip_blanks(const char *text, char separator)
{
    for (size_t size; (size = blank_size(text, separator));) {
        text += size;
    }
    return text;
}

static bool starts_comment(const char *text)
{
    if (*text == '#') {
        /* A run of hashes is a banner, unless a number follows it in the next cell. */
        const size_t size = strcspn(text, ",;|\t \n");
        const bool in_row =
            text[size] != ' ' && text[size] != '\n' && strchr("0123456789+-.", text[size + 1]);
        return !regtune_cell_is_missing((Span){text, size}) ||
               (strspn(text, "#") == size && !in_row);
    }
    return *text == '%' || (text[0] == '/' && text[1] == '/');
}

/* Where the quote at `text` closes, in this line or a later one; or NULL. */
static const char *closing_quote(const char *text)
{
    const char *quote = *text == '"' ? strchr(text + 1, '"') : NULL;
    while (quote && quote[1] == '"') {
        quote = strchr(quote + 2, '"');
    }
    return quote;
}

static Span unquote(Span cell)
{
    if (cell.size >= 2 && (cell.text[0] == '"' || cell.text[0] == '\'') &&
        cell.text[cell.size - 1] == cell.text[0]) {
        const char *end = cell.text + cell.size - 1;
        cell.text = skip_blanks(cell.text + 1, ' ');
        while (end > cell.text && end[-1] == ' ') {
            end--;
        }
        cell.size = (size_t)(end - cell.text);
    }
    return cell;
}

/* Leaves `next` at the separator, comment or end of line that follows the cell. */
static Span take_cell(Rows *rows)
{
    const char separator = rows->separator;
    const char *start = skip_blanks(rows->next, separator);
    const char *quote = closing_quote(start);
    const char *end = quote ? quote + 1 : start;
    for (const char *quoted = start; quoted < end; quoted++) {
        rows->line += *quoted == '\n';
    }

    const char *next = end;
    while (*next != separator && *next != '\n') {
        const size_t blank = blank_size(next, separator);
        if (blank && (separator == ' ' || (next[blank] == '#' && starts_comment(next + blank)))) {
            break;
        }
        next += blank ? blank : 1;
        end = blank ? end : next;
    }
    rows->next = next;
    return unquote((Span){start, (size_t)(end - start)});
}

static PetscErrorCode split_line(Rows *rows)
{
    rows->room->size = 0;
    rows->count = 0;
    rows->next = skip_blanks(rows->next, rows->separator);
    for (size_t count = 1; count > 1 || !starts_comment(rows->next); count++) {
        REQUIRE(count <= MAX_CELLS,
                "%s: line %zu has more than the limit of %d cells; save as .npy", rows->path,
                rows->line, MAX_CELLS);
        const Span cell = take_cell(rows);
        PetscCall(regtune_buffer_append(rows->room, &cell, sizeof cell));
        rows->count = cell.size ? count : rows->count;

        if (rows->separator == ' ') {
            rows->next = skip_blanks(rows->next, ' ');
            if (*rows->next == '\n' || (*rows->next == '#' && starts_comment(rows->next))) {
                break;
            }
        } else if (*rows->next == rows->separator) {
            rows->next++;
        } else {
            break;
        }
    }
    rows->cells = rows->room->data;
    rows->next = strchr(rows->next, '\n') + 1;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_rows_next(Rows *rows)
{
    rows->count = 0;
    while (rows->count == 0 && *rows->next) {
        rows->line++;
        rows->void_line = strncmp(rows->next, "\"\"\n", 3) == 0 ? rows->line : rows->void_line;
        PetscCall(split_line(rows));
    }
    return PETSC_SUCCESS;
}

/* What lines of numbers show of their separator. */
typedef struct {
    char strong;       /* the latest semicolon, bar or tab, which never lies within a number */
    bool comma;        /* some line has one outside quotes */
    bool comma_splits; /* some line's commas cannot be decimal marks */
    bool blank_splits; /* a blank alone stands between two numbers */
    bool comma_marks;  /* some line is a whole number, or reads oddly as two cells: 1,05 or -0,5 */
    Span sample;       /* the first line with a comma */
    size_t line;
} Evidence;

static void weigh_word(Span word, Evidence *evidence)
{
    Number number;
    const char *comma = memchr(word.text, ',', word.size);
    if (!comma) {
        evidence->comma_marks = true;
        return;
    }
    evidence->comma = true;
    evidence->comma_splits |= comma == word.text || !isdigit((unsigned char)comma[1]) ||
                              !regtune_number_parse(word, &number);
    evidence->comma_marks |=
        (comma[1] == '0' && isdigit((unsigned char)comma[2])) || strncmp(word.text, "-0,", 3) == 0;
}

static void weigh_line(Span line, size_t number, Evidence *evidence)
{
    const char *end = line.text + line.size;
    while (end > line.text && isspace((unsigned char)end[-1])) {
        end--;
    }
    size_t words = 0;
    bool quoted = false;
    const char *word = line.text;
    for (const char *next = word; next <= end; next++) {
        quoted ^= next < end && *next == '"';
        if (next < end &&
            (quoted || (*next != ' ' && *next != '\t' && *next != ';' && *next != '|'))) {
            continue;
        }
        if (next < end && *next != ' ' &&
            (*next != '\t' || (!evidence->strong && next[-1] != ','))) {
            evidence->strong = *next;
        }
        if (next > word && (*word != '"' || memchr(word + 1, '"', next - word - 1) != next - 1)) {
            weigh_word((Span){word, (size_t)(next - word)}, evidence);
            words++;
        }
        word = next + 1;
    }
    evidence->blank_splits |= words > 1;
    if (evidence->comma && !evidence->line) {
        evidence->sample = line;
        evidence->line = number;
    }
}

static bool is_numeric(Span line)
{
    bool digits = false;
    for (size_t i = 0; i < line.size; i++) {
        const char letter = line.text[i];
        if (isalpha((unsigned char)letter) && !strchr("eEdD", letter)) {
            return false;
        }
        digits |= letter >= '0' && letter <= '9';
    }
    return digits;
}

/* Titles and headers have punctuation of their own, so only lines of numbers count; or the last
 * line, if all have words. `heading` is the line before the first of those. */
static Evidence gather_evidence(const char *text, Span *heading)
{
    Evidence evidence = {0};
    Span wordy = {text, 0};
    size_t numeric = 0;
    for (size_t number = 1; *text; number++) {
        text = skip_blanks(text, ' ');
        const Span line = {text, strcspn(text, "#\n")};
        if (is_numeric(line) && !starts_comment(text)) {
            *heading = numeric++ ? *heading : wordy;
            weigh_line(line, number, &evidence);
        } else if (line.size > 0 && !starts_comment(text)) {
            wordy = line;
        }
        text = strchr(text + line.size, '\n') + 1;
    }
    if (numeric == 0) {
        weigh_line(wordy, 0, &evidence);
    }
    return evidence;
}

static PetscErrorCode find_separator(Rows *rows)
{
    Span heading = {rows->next, 0};
    const Evidence evidence = gather_evidence(rows->next, &heading);
    if (evidence.strong) {
        rows->separator = evidence.strong;
    } else if (evidence.comma_splits) {
        rows->separator = ',';
    } else if (!evidence.comma || evidence.blank_splits) {
        rows->separator = ' ';
    } else {
        const bool two_names = memchr(heading.text, ',', heading.size);
        REQUIRE(evidence.comma_marks || two_names,
                "%s: line %zu: '%.*s' may be two numbers or one with a decimal comma; put 'sep=,' "
                "for two, or 'sep=;' for one, on a first line of its own",
                rows->path, evidence.line, SHOWN(evidence.sample));
        rows->separator = evidence.comma_marks ? ';' : ',';
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_rows_start(Arena *scratch, const char *path, const char *text, Rows *rows)
{
    *rows = (Rows){.path = path, .next = text};
    PetscCall(regtune_buffer_create(scratch, &rows->room));

    /* Excel's way to name the separator. */
    const char *hint = text + (*text == '"');
    if (strncasecmp(hint, "sep=", 4) == 0 && hint[4] != '\n' && hint[4] != '"') {
        rows->separator = hint[4];
        rows->next = strchr(hint, '\n') + 1;
        rows->line = 1;
        return PETSC_SUCCESS;
    }
    return find_separator(rows);
}
