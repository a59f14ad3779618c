#include "io/array/number.h"

#include <strings.h>

enum {
    LONGEST_NUMBER = 400, /* "%f" of the largest double has 316 characters */
    EXACT_DIGITS = 15,
};

typedef struct {
    const char *next;
    const char *end;
    char plain[LONGEST_NUMBER + 2]; /* what has been read, as strtod wants it */
    size_t size;
} Scanner;

static bool take(Scanner *scanner, const char *word)
{
    const size_t size = strlen(word);
    if (size > (size_t)(scanner->end - scanner->next) ||
        strncasecmp(scanner->next, word, size) != 0) {
        return false;
    }
    scanner->next += size;
    return true;
}

static char peek(const Scanner *scanner)
{
    return scanner->next < scanner->end ? *scanner->next : '\0';
}

static bool take_sign(Scanner *scanner)
{
    const char sign = peek(scanner);
    if (sign == '-' || sign == '+') {
        scanner->plain[scanner->size++] = *scanner->next++;
        return true;
    }
    if (sign == '\xe2' && (take(scanner, "−") || take(scanner, "–"))) {
        scanner->plain[scanner->size++] = '-';
        return true;
    }
    return false;
}

static size_t take_digits(Scanner *scanner)
{
    size_t count = 0;
    for (; peek(scanner) >= '0' && peek(scanner) <= '9'; count++) {
        scanner->plain[scanner->size++] = *scanner->next++;
    }
    return count;
}

/* Fortran leaves the letter out of an exponent of three digits: 0.1234-105. */
static bool take_exponent(Scanner *scanner, char mark)
{
    const int letter = peek(scanner) | ' ';
    const bool lettered = letter == 'e' || letter == 'd';
    scanner->next += lettered;
    scanner->plain[scanner->size++] = 'e';
    const bool has_sign = take_sign(scanner);
    const size_t digits = take_digits(scanner);
    return lettered ? digits > 0 : mark && has_sign && digits == 3;
}

static bool take_word(Scanner *scanner, double *value)
{
    const double sign = scanner->size && scanner->plain[0] == '-' ? -1 : 1;
    const bool infinite = take(scanner, "infinity") || take(scanner, "inf");
    *value = infinite ? sign * INFINITY : NAN;
    return (infinite || take(scanner, "nan")) && scanner->next == scanner->end;
}

/* Indices are most of a sparse matrix's text, and strtod is slow. */
static double whole_value(const Scanner *scanner, size_t digits)
{
    int64_t value = 0;
    for (size_t i = scanner->size - digits; i < scanner->size; i++) {
        value = 10 * value + (scanner->plain[i] - '0');
    }
    return scanner->plain[0] == '-' ? -(double)value : (double)value;
}

bool regtune_number_parse(Span span, Number *number)
{
    *number = (Number){0};
    if (span.size > LONGEST_NUMBER) {
        return false;
    }
    Scanner scanner;
    scanner.next = span.text;
    scanner.end = span.text + span.size;
    scanner.size = 0;

    take_sign(&scanner);
    size_t digits = take_digits(&scanner);
    if (peek(&scanner) == '.' || peek(&scanner) == ',') {
        number->mark = *scanner.next++;
        scanner.plain[scanner.size++] = '.';
        digits += take_digits(&scanner);
    }
    if (digits == 0) {
        return !number->mark && take_word(&scanner, &number->value);
    }

    const bool has_exponent = scanner.next < scanner.end;
    if (has_exponent && (!take_exponent(&scanner, number->mark) || scanner.next < scanner.end)) {
        return false;
    }
    scanner.plain[scanner.size] = '\0';
    number->plain = !number->mark && !has_exponent;
    number->value = number->plain && digits <= EXACT_DIGITS ? whole_value(&scanner, digits)
                                                            : strtod(scanner.plain, NULL);
    return true;
}
