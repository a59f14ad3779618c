#include "cli/json.h"

#include "study/input/operand.h"

enum {
    LARGEST_ARRAY = 1000000
};

static void print_string(const char *text, size_t length)
{
    putchar('"');
    for (const char *c = text; c < text + length;) {
        const size_t bytes = regtune_utf8_length(c);
        if (*c == '\n') {
            fputs("\\n", stdout);
        } else if (bytes == 0 || (unsigned char)*c < ' ') {
            printf("\\u%04x", (unsigned char)*c);
        } else {
            printf("%s%.*s", *c == '"' || *c == '\\' ? "\\" : "", (int)bytes, c);
        }
        c += bytes ? bytes : 1;
    }
    putchar('"');
}

static void print_key(const char *name, bool first)
{
    fputs(first ? "{\n  " : ",\n  ", stdout);
    print_string(name, strlen(name));
    fputs(": ", stdout);
}

static void print_list_of_lines(const char *lines)
{
    putchar('[');
    for (const char *line = lines; *line;) {
        const size_t length = strcspn(line, "\n");
        fputs(line == lines ? "" : ", ", stdout);
        print_string(line, length);
        line = regtune_next_line(line);
    }
    putchar(']');
}

static void print_array(Shape shape, const double *values)
{
    if (shape.axes == 0) {
        fputs(isfinite(*values) ? regtune_exact(*values).text : "null", stdout);
        return;
    }
    const Shape inner = regtune_shape_without(shape, 0);
    putchar('[');
    for (size_t i = 0; i < shape.extent[0]; i++) {
        fputs(i ? ", " : "", stdout);
        print_array(inner, values + i * regtune_shape_size(inner));
    }
    putchar(']');
}

static bool is_shown(const Variable *variable)
{
    bool shown =
        regtune_shape_size(variable->shape) <= LARGEST_ARRAY && !strstr(variable->name, "example");
    for (size_t role = 0; role < OPERANDS; role++) {
        shown &= strstr(variable->name, regtune_operand_names[role]) != variable->name;
    }
    return shown;
}

void regtune_print_json(const Result *result)
{
    for (const Attribute *a = result->attribute; a < result->attribute + result->attributes; a++) {
        print_key(a->name, a == result->attribute);
        if (!a->text) {
            const bool list =
                a->count > 1 || strstr(a->name, "_shape") || strcmp(a->name, "busy_seconds") == 0;
            print_array((Shape){list, {a->count}}, a->values);
        } else if (strcmp(a->name, "warnings") == 0) {
            print_list_of_lines(a->text);
        } else {
            print_string(a->text, strlen(a->text));
        }
    }
    for (const Variable *v = result->variable; v < result->variable + result->variables; v++) {
        if (is_shown(v)) {
            print_key(v->name, false);
            print_array(v->shape, v->values);
        }
    }
    fputs("\n}\n", stdout);
}
