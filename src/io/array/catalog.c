#include "io/array/catalog.h"

enum {
    LONGEST_LIST = 24
};

static const struct {
    const char *word;
    const char *refusal;
} contents[] = {
    [CONTENT_COMPLEX] = {"complex", "holds complex numbers; save the real part or the magnitude"},
    [CONTENT_TEXT] = {"text", "holds text, not numbers; save it as a numeric array"},
    [CONTENT_STRUCT] = {"struct", "is a struct of several fields; save the field as its own array"},
    [CONTENT_OBJECT] = {"object", "holds objects or cells, not numbers; save one numeric array"},
    [CONTENT_TOO_DEEP] = {"too many axes", "has more than 8 axes; reshape it"},
};

PetscErrorCode regtune_require_real(const char *name, Content content)
{
    REQUIRE(content == CONTENT_REAL, "%s %s", name, contents[content].refusal);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_catalog_add(Arena *arena, Catalog *catalog, Entry entry)
{
    Entry *kept;
    ALLOCATE(arena, 1, kept);
    *kept = entry;
    PetscCall(regtune_format(arena, &kept->name, "%s", entry.name));
    *(catalog->last ? &catalog->last->next : &catalog->first) = kept;
    catalog->last = kept;
    return PETSC_SUCCESS;
}

static void list_entries(const Catalog *catalog, char *list, size_t size)
{
    size_t count = 0;
    for (const Entry *entry = catalog->first; entry; entry = entry->next) {
        if (count++ >= LONGEST_LIST) {
            continue;
        }
        const Phrase shape =
            entry->shape.axes ? regtune_shape_text(entry->shape) : regtune_phrase("scalar");
        regtune_append(list, size, "%s%.80s (%s)", count > 1 ? ", " : "", entry->name,
                       entry->content == CONTENT_REAL ? shape.text : contents[entry->content].word);
    }
    if (count > LONGEST_LIST) {
        regtune_append(list, size, " and %zu more", count - LONGEST_LIST);
    }
}

/* How likely an entry is to be the one meant. A complex array ranks with a real one, so that a
 * lesser array is never read in its place. */
static int standing(const Entry *entry)
{
    if (entry->content == CONTENT_TOO_DEEP) {
        return 2;
    }
    if (entry->auxiliary || (entry->content != CONTENT_REAL && entry->content != CONTENT_COMPLEX)) {
        return 0;
    }
    return regtune_shape_size(entry->shape) > 1 ? 2 : 1;
}

static const Entry *find_best(const Catalog *catalog, size_t *equals)
{
    const Entry *best = catalog->first;
    *equals = 0;
    for (const Entry *entry = best; entry; entry = entry->next) {
        if (standing(entry) > standing(best)) {
            best = entry;
            *equals = 0;
        }
        *equals += standing(entry) == standing(best);
        if (standing(entry) == standing(best) &&
            regtune_shape_size(entry->shape) > regtune_shape_size(best->shape)) {
            best = entry; /* as the example, if there are several */
        }
    }
    return best;
}

static const Entry *find_named(const Catalog *catalog, const char *name)
{
    const Entry *entry = catalog->first;
    while (entry && strcmp(entry->name, name) != 0) {
        entry = entry->next;
    }
    return entry;
}

PetscErrorCode regtune_catalog_choose(Arena *arena, const Catalog *catalog, const char *member,
                                      Array *array, const Entry **chosen)
{
    const char *path = array->name;
    REQUIRE(catalog->first, "%s holds no arrays; save it again", path);
    char list[MESSAGE_SIZE / 2] = "";
    list_entries(catalog, list, sizeof list);

    size_t equals = 1;
    const Entry *entry = member ? find_named(catalog, member) : find_best(catalog, &equals);
    REQUIRE(entry, "%s has no array '%.80s'; it holds %s", path, member, list);
    REQUIRE(equals == 1 || standing(entry) > 0 || entry->auxiliary,
            "%s holds no numeric array, only %s", path, list);
    REQUIRE(equals == 1, "%s holds several arrays: %s; pick one, as in %s:%.80s", path, list, path,
            entry->name);

    PetscCall(regtune_format(arena, &array->name, "%s:%s", path, entry->name));
    array->shape = entry->shape;
    *chosen = entry;
    return regtune_require_real(array->name, entry->content);
}
