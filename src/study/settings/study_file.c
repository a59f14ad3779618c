#include "study/settings/study_file.h"

#include "io/array/lent.h"
#include "io/file/text_file.h"
#include "study/settings/kinds.h"

#include <limits.h>
#include <unistd.h>
#include <yaml.h>

enum {
    LARGEST_STUDY_FILE = 1 << 20
};

typedef struct {
    Settings *settings;
    const char *folder;
    yaml_parser_t parser;
    yaml_event_t event;
    size_t line;
    bool seen[MAX_SETTINGS];
    char *value; /* room for any value of the text */
    size_t room;
} Reader;

static PetscErrorCode advance(Reader *reader)
{
    yaml_event_delete(&reader->event);
    const bool parsed = yaml_parser_parse(&reader->parser, &reader->event);
    reader->line = (parsed ? reader->event.start_mark : reader->parser.problem_mark).line + 1;
    REQUIRE(parsed,
            "not valid YAML (%s); write one 'key: value' a line, with no tabs before it, and put "
            "'single quotes' around a value that holds a colon or a backslash",
            reader->parser.problem);
    return PETSC_SUCCESS;
}

static const char *scalar(const Reader *reader)
{
    return reader->event.type == YAML_SCALAR_EVENT ? (const char *)reader->event.data.scalar.value
                                                   : NULL;
}

/* Joins a list with commas, as a flag has it. */
static PetscErrorCode read_value(Reader *reader, const Setting *setting)
{
    reader->value[0] = '\0';
    PetscCall(advance(reader));
    if (scalar(reader)) {
        regtune_append(reader->value, reader->room, "%s", scalar(reader));
        return PETSC_SUCCESS;
    }
    const bool list = setting->kind->list || setting->compared;
    REQUIRE(reader->event.type == YAML_SEQUENCE_START_EVENT && list, "%s takes %s",
            setting->id.name,
            list                                  ? "a value or a list of values"
            : setting->kind == &regtune_kind_grid ? "first:last:count, such as 1e-3:1:50"
                                                  : "one plain value");
    for (size_t used = 0;; used += strlen(reader->value + used)) {
        PetscCall(advance(reader));
        if (reader->event.type == YAML_SEQUENCE_END_EVENT) {
            return PETSC_SUCCESS;
        }
        REQUIRE(scalar(reader) && !strchr(scalar(reader), ','),
                "each item of %s must be one plain value, with a point for decimals",
                setting->id.name);
        regtune_append(reader->value + used, reader->room - used, "%s%s", used ? ", " : "",
                       scalar(reader));
    }
}

static PetscErrorCode read_entry(Reader *reader)
{
    const Setting *setting;
    REQUIRE(scalar(reader), "a key must be the name of a setting");
    PetscCall(regtune_setting_find(scalar(reader), "", &setting));
    REQUIRE(!reader->seen[setting - regtune_settings], "%s stands twice; keep one",
            setting->id.name);
    reader->seen[setting - regtune_settings] = true;
    PetscCall(read_value(reader, setting));

    const char *value = reader->value;
    if (regtune_names_file(setting->kind, value) && value[0]) {
        const char *home = getenv("HOME");
        const bool at_home = home && strncmp(value, "~/", 2) == 0;
        PetscCall(regtune_format(reader->settings->arena, &value, "%s%s",
                                 at_home           ? home
                                 : value[0] == '/' ? ""
                                                   : reader->folder,
                                 value + at_home));
    }
    return regtune_settings_set(reader->settings, setting, "", value);
}

static PetscErrorCode read_document(Reader *reader)
{
    for (int opening = 0; opening < 3 && reader->event.type != YAML_STREAM_END_EVENT; opening++) {
        PetscCall(advance(reader));
    }
    REQUIRE(reader->event.type == YAML_MAPPING_START_EVENT,
            "a study file is lines of 'key: value', such as 'method: tv', and this has none");
    for (;;) {
        PetscCall(advance(reader));
        if (reader->event.type == YAML_MAPPING_END_EVENT) {
            break;
        }
        PetscCall(read_entry(reader));
    }
    PetscCall(advance(reader));
    PetscCall(advance(reader));
    REQUIRE(reader->event.type == YAML_STREAM_END_EVENT,
            "a second document begins here; keep one study in a file");
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_study_text_read(Settings *settings, const char *origin, const char *folder,
                                       const char *text)
{
    Reader reader = {.settings = settings, .folder = folder, .room = 2 * strlen(text) + 1};
    ALLOCATE(settings->arena, reader.room, reader.value);
    CHECK(yaml_parser_initialize(&reader.parser), REGTUNE_FAILED, "out of memory");
    yaml_parser_set_input_string(&reader.parser, (const unsigned char *)text, strlen(text));

    const PetscErrorCode outcome = read_document(&reader);
    if (outcome) {
        regtune_error_set("%s, line %zu: %s", origin, reader.line, regtune_error_text());
    }
    yaml_event_delete(&reader.event);
    yaml_parser_delete(&reader.parser);
    return outcome;
}

/* Text pasted from a web page has no-break spaces, which YAML does not count as spaces. */
static void plain_spaces(char *text)
{
    static const char NO_BREAK[] = "\xc2\xa0";
    for (char *space = strstr(text, NO_BREAK); space; space = strstr(space + 1, NO_BREAK)) {
        if (space == text || strchr(":,-\n ", space[-1]) || strchr(":#\n", space[2])) {
            space[0] = space[1] = ' ';
        }
    }
}

/* Western text seldom has three accented letters in a row, and other alphabets mostly do. */
static PetscErrorCode check_western(const char *path, const char *text)
{
    size_t line = 1;
    size_t run = 0;
    bool comment = false;
    for (const char *c = text; *c; c += PetscMax(regtune_utf8_length(c), 1)) {
        comment = *c != '\n' && (comment || (*c == '#' && (c == text || strchr(" \t\n", c[-1]))));
        line += *c == '\n';
        run = (unsigned char)*c >= 128 && !comment ? run + 1 : 0;
        REQUIRE(run < 3,
                "%s, line %zu: the text is in an unknown code page; save the file as UTF-8", path,
                line);
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_study_file_read(Settings *settings, const char *path)
{
    char *text;
    const char *folder;
    const char *slash = strrchr(path, '/');
    bool guessed;
    PetscCall(regtune_text_file_read(settings->arena, path, LARGEST_STUDY_FILE, &text, &guessed));
    plain_spaces(text);
    PetscCall(guessed ? check_western(path, text) : PETSC_SUCCESS);
    PetscCall(regtune_format(settings->arena, &folder, "%.*s", slash ? (int)(slash - path) + 1 : 0,
                             path));
    return regtune_study_text_read(settings, path, folder, text);
}

PetscErrorCode regtune_absolute_path(Arena *arena, const char *path, const char **absolute)
{
    char folder[PATH_MAX];
    const bool relative = path[0] != '/' && getcwd(folder, sizeof folder);
    return regtune_format(arena, absolute, "%s%s%s", relative ? folder : "", relative ? "/" : "",
                          path);
}

static void write_quoted(FILE *stream, const char *value)
{
    fputc('"', stream);
    for (const unsigned char *c = (const unsigned char *)value; *c;) {
        const size_t length = regtune_utf8_length((const char *)c);
        if (length == 0 || *c < ' ' || *c == 0x7f) {
            fprintf(stream, "\\x%02x", *c);
        } else {
            fprintf(stream, "%s%.*s", *c == '"' || *c == '\\' ? "\\" : "", (int)length, c);
        }
        c += length ? length : 1;
    }
    fputc('"', stream);
}

/* YAML 1.1, which PyYAML follows, takes 1e-07 for text unless it has a point. */
static void write_plain(FILE *stream, const char *value)
{
    for (const char *item = value; *item;) {
        const size_t length = strcspn(item, ",");
        const size_t digits = strspn(item, "-0123456789");
        const bool pointless = digits > 0 && item[digits] == 'e';
        fprintf(stream, "%.*s%s%.*s%s", (int)digits, item, pointless ? ".0" : "",
                (int)(length - digits), item + digits, item[length] ? ", " : "");
        item += length + (item[length] != '\0');
    }
}

static PetscErrorCode write_entry(Arena *arena, FILE *stream, const Setting *setting,
                                  const char *value)
{
    const Kind *kind = setting->kind;
    const bool file = regtune_names_file(kind, value);
    if (file && !regtune_lent_array(value)) {
        PetscCall(regtune_absolute_path(arena, value, &value));
    }
    fprintf(stream, "%s: ", setting->id.name);
    if (file || kind == &regtune_kind_text || kind == &regtune_kind_angles || strchr(value, ':')) {
        write_quoted(stream, value);
    } else {
        const bool list = (kind->list && kind != &regtune_kind_shape) ||
                          (setting->compared && strchr(value, ','));
        fputs(list ? "[" : "", stream);
        write_plain(stream, value);
        fputs(list ? "]" : "", stream);
    }
    fputc('\n', stream);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_study_text_write(Arena *arena, const Settings *settings, const char **text)
{
    char *buffer = NULL;
    size_t size;
    FILE *stream = open_memstream(&buffer, &size);
    CHECK(stream, REGTUNE_FAILED, "out of memory");

    PetscErrorCode outcome = PETSC_SUCCESS;
    for (const Setting *setting = regtune_settings; setting->id.name && !outcome; setting++) {
        const char *value = settings->text[setting - regtune_settings];
        if (value && setting->role != ROLE_RUN) {
            outcome = write_entry(arena, stream, setting, value);
        }
    }
    fclose(stream);
    *text = buffer;
    PetscCall(regtune_defer(arena, free, buffer));
    return outcome;
}
