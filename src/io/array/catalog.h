/* The contents of a container, and the choice of one array among them. */
#ifndef REGTUNE_IO_ARRAY_CATALOG_H
#define REGTUNE_IO_ARRAY_CATALOG_H

#include "io/array/array.h"

typedef enum {
    CONTENT_REAL,
    CONTENT_COMPLEX,
    CONTENT_TEXT,
    CONTENT_STRUCT,
    CONTENT_OBJECT,
    CONTENT_TOO_DEEP, /* more than MAX_AXES axes */
} Content;

typedef struct Entry Entry;
struct Entry {
    const char *name;
    Shape shape;
    Content content;
    bool auxiliary;  /* such as an axis's coordinates: chosen only by name */
    size_t position; /* the format's own */
    Entry *next;
};

/* Starts as {0}. */
typedef struct {
    Entry *first;
    Entry *last;
} Catalog;

/* Copies the entry and its name. */
PetscErrorCode regtune_catalog_add(Arena *arena, Catalog *catalog, Entry entry);

/* Chooses the entry called `member`, or without one the only array, and gives `array` its name
 * and shape. Otherwise refuses with the list. */
PetscErrorCode regtune_catalog_choose(Arena *arena, const Catalog *catalog, const char *member,
                                      Array *array, const Entry **chosen);

/* Refuses all but real numbers. */
PetscErrorCode regtune_require_real(const char *name, Content content);

#endif
