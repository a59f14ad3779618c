#include "base/names.h"

#include <ctype.h>
#include <strings.h>

enum {
    LONGEST_WORD = 48
};

const Named *regtune_member(const void *family, size_t index)
{
    /* Pointers to all structs share one representation, but may not alias each other. */
    const Named *member;
    memcpy(&member, (const char *)family + index * sizeof member, sizeof member);
    return member;
}

Phrase regtune_names(const void *family)
{
    Phrase list = {""};
    for (size_t i = 0; regtune_member(family, i); i++) {
        regtune_append(list.text, sizeof list.text, "%s%s", i ? ", " : "",
                       regtune_member(family, i)->name);
    }
    return list;
}

const void *regtune_find(const void *family, const char *kind, const char *name)
{
    Phrase hint = {""};
    size_t nearest = 3;
    for (size_t i = 0; regtune_member(family, i); i++) {
        const Named *member = regtune_member(family, i);
        if (strcasecmp(member->name, name) == 0) {
            return member;
        }
        const size_t distance = regtune_edit_distance(member->name, name);
        if (distance < nearest) {
            nearest = distance;
            hint = regtune_phrase(" (did you mean '%s'?)", member->name);
        }
    }
    regtune_error_set("unknown %s '%.80s'%s; choose from %s", kind, name, hint.text,
                      regtune_names(family).text);
    return NULL;
}

static bool same_letter(char first, char second)
{
    return tolower((unsigned char)first) == tolower((unsigned char)second);
}

size_t regtune_edit_distance(const char *first, const char *second)
{
    const size_t rows = strnlen(first, LONGEST_WORD);
    const size_t columns = strnlen(second, LONGEST_WORD);
    size_t cost[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};

    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            size_t best = cost[i - 1][j - 1] + !same_letter(first[i - 1], second[j - 1]);
            best = PetscMin(best, PetscMin(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && same_letter(first[i - 1], second[j - 2]) &&
                same_letter(first[i - 2], second[j - 1])) {
                best = PetscMin(best, cost[i - 2][j - 2] + 1);
            }
            cost[i][j] = best;
        }
    }
    return cost[rows][columns];
}
