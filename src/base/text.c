#include "base/text.h"

#include <stdarg.h>

Phrase regtune_phrase(const char *format, ...)
{
    Phrase phrase;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(phrase.text, sizeof phrase.text, format, arguments);
    va_end(arguments);
    return phrase;
}

Phrase regtune_counted(size_t count, const char *noun)
{
    return regtune_phrase("%zu %s%s", count, noun, count == 1 ? "" : "s");
}

Phrase regtune_duration(double seconds)
{
    if (seconds < 59.5) {
        return regtune_phrase("%.*f s", seconds < 1 ? 2 : seconds < 10, seconds);
    }
    const double whole = round(seconds);
    if (whole < 3600) {
        return regtune_phrase("%.0f min %02.0f s", floor(whole / 60), fmod(whole, 60));
    }
    return regtune_phrase("%.0f h %02.0f min", floor(whole / 3600), floor(fmod(whole, 3600) / 60));
}

Phrase regtune_bytes(double bytes)
{
    static const char *const units[] = {"B", "KiB", "MiB", "GiB", "TiB", "PiB"};
    size_t unit = 0;
    for (; bytes >= 1024 && unit + 1 < LENGTH(units); unit++) {
        bytes /= 1024;
    }
    return regtune_phrase("%.*f %s", unit > 0 && bytes < 10, bytes, units[unit]);
}

Phrase regtune_exact(double value)
{
    Phrase phrase = regtune_phrase("%.15g", value);
    for (int digits = 16; digits <= 17 && strtod(phrase.text, NULL) != value; digits++) {
        phrase = regtune_phrase("%.*g", digits, value);
    }
    return phrase;
}

void regtune_append(char *buffer, size_t size, const char *format, ...)
{
    const size_t used = strlen(buffer);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(buffer + used, size - used, format, arguments);
    va_end(arguments);
}

const char *regtune_next_line(const char *text)
{
    text += strcspn(text, "\n");
    return text + (*text != '\0');
}

const char *regtune_lines_value(const char *lines, const char *key, const char *otherwise)
{
    const size_t length = strlen(key);
    for (; *lines; lines = regtune_next_line(lines)) {
        if (strncmp(lines, key, length) == 0 && strncmp(lines + length, ": ", 2) == 0) {
            return lines + length + 2;
        }
    }
    return otherwise;
}

size_t regtune_utf8_length(const char *text)
{
    const unsigned char lead = (unsigned char)text[0];
    const size_t length = lead < 0x80   ? 1
                          : lead < 0xc2 ? 0
                          : lead < 0xe0 ? 2
                          : lead < 0xf0 ? 3
                          : lead < 0xf5 ? 4
                                        : 0;
    for (size_t i = 1; i < length; i++) {
        if (((unsigned char)text[i] & 0xc0) != 0x80) {
            return 0;
        }
    }
    return length;
}

void regtune_make_printable(char *text)
{
    while (*text) {
        const size_t length = regtune_utf8_length(text);
        if (length == 0 || (unsigned char)*text < ' ' || *text == '\x7f') {
            *text = '?';
        }
        text += length ? length : 1;
    }
}
