/* Choice by name. A family is a NULL-terminated array of pointers to structs that begin with a
 * Named; the same array serves look-up, error messages, --help and the tests. */
#ifndef REGTUNE_BASE_NAMES_H
#define REGTUNE_BASE_NAMES_H

#include "base/error.h"
#include "base/text.h"

typedef struct {
    const char *name;
    const char *summary;
} Named;

/* Member number `index` of a family, or NULL just past its end. */
const Named *regtune_member(const void *family, size_t index);

/* The member called `name`, in any case. Otherwise NULL, with a message that offers the nearest and
 * the list. `kind` is the word for a member, such as "method". */
const void *regtune_find(const void *family, const char *kind, const char *name);

#define FIND(family, kind, name, member)             \
    do {                                             \
        (member) = regtune_find(family, kind, name); \
        if (!(member)) {                             \
            return REGTUNE_BAD_INPUT;                \
        }                                            \
    } while (0)

/* "a, b, c". */
Phrase regtune_names(const void *family);

/* The edits that turn one word into the other, ignoring case; a swap of neighbours is one. */
size_t regtune_edit_distance(const char *first, const char *second);

#endif
