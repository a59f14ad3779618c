/* A folder with one file for each sample. All are checked at first, and opened again when read. */
#include "io/array/format.h"
#include "io/file/buffer.h"
#include "io/file/natural_order.h"

#include <dirent.h>
#include <errno.h>
#include <sys/stat.h>

/* The first of these kinds that a folder has is taken, so a README may lie among the samples. */
static const char *const kinds[] = {
    ".png .tif .tiff .bmp .jpg .jpeg",
    ".npy",
    ".npz",
    ".mat",
    ".h5 .hdf5",
    ".mtx .mtx.gz",
    ".petsc",
    ".csv .csv.gz",
    ".tsv",
    ".dat",
    ".txt",
};

static const char containers[] = ".npz .mat .h5 .hdf5";
static const char litter[] = "Thumbs.db desktop.ini Icon\r ~ .info .lock .partial";

typedef struct {
    const char *path;   /* ends with a slash */
    const char *member; /* to take from each file, or NULL */
    const char **names;
    size_t count;
    Channels asked;
    Channels found;
    Shape *shapes; /* of the samples; one has −1 axes until it has been seen */
} Folder;

static void close_directory(void *directory)
{
    (void)closedir(directory);
}

static PetscErrorCode list_files(Arena *arena, Arena *scratch, Folder *folder)
{
    DIR *directory = opendir(folder->path);
    REQUIRE(directory, "cannot read the folder %s: %s", folder->path, strerror(errno));
    PetscCall(regtune_defer(scratch, close_directory, directory));

    Buffer *names;
    PetscCall(regtune_buffer_create(arena, &names));
    for (const struct dirent *entry; (entry = readdir(directory));) {
        struct stat status;
        const char *name = entry->d_name;
        if (name[0] == '.' || regtune_has_extension(name, litter) ||
            (fstatat(dirfd(directory), name, &status, 0) == 0 && S_ISDIR(status.st_mode))) {
            continue;
        }
        PetscCall(regtune_format(arena, &name, "%s", name));
        PetscCall(regtune_buffer_append(names, &name, sizeof name));
    }
    folder->names = names->data;
    folder->count = names->size / sizeof *folder->names;
    return regtune_sort_names(scratch, folder->count, folder->names);
}

static const char *find_kind(const Folder *folder)
{
    for (size_t k = 0; k < LENGTH(kinds); k++) {
        for (size_t i = 0; i < folder->count; i++) {
            if (regtune_has_extension(folder->names[i], kinds[k])) {
                return kinds[k];
            }
        }
    }
    return NULL;
}

static PetscErrorCode keep_samples(Folder *folder, Phrase *left_out)
{
    const char *kind = find_kind(folder);
    REQUIRE(kind, "the folder %s holds no images, .npy or other files of samples%s%s", folder->path,
            folder->count ? ", only files such as " : "",
            folder->count ? folder->names[0] : "; folders inside it are not searched");

    size_t kept = 0;
    const char *other = NULL;
    for (size_t i = 0; i < folder->count; i++) {
        if (regtune_has_extension(folder->names[i], kind)) {
            folder->names[kept++] = folder->names[i];
        } else if (!other) {
            other = folder->names[i];
        }
    }
    if (other) {
        *left_out = regtune_phrase("left out %s, such as %.100s",
                                   regtune_counted(folder->count - kept, "other file").text, other);
    }
    folder->count = kept;
    return PETSC_SUCCESS;
}

/* An image comes as a stack of one, and a signal as a row or a column. */
static Shape sample_shape(const Array *item)
{
    if (item->layout != LAYOUT_STACK) {
        return item->channels ? item->shape : regtune_shape_squeeze(item->shape);
    }
    return item->shape.extent[0] == 1 ? regtune_shape_without(item->shape, 0) : item->shape;
}

static PetscErrorCode open_item(Arena *scratch, Folder *folder, size_t index, Array *item)
{
    const char *path;
    const char *member = folder->member;
    PetscCall(regtune_format(scratch, &path, "%s%s%s%s", folder->path, folder->names[index],
                             member ? ":" : "", member ? member : ""));
    const PetscErrorCode outcome = regtune_array_open_samples(scratch, path, folder->asked, item);
    CHECK(!outcome || member || !regtune_has_extension(path, containers), outcome,
          "%s (%s:NAME picks an array in every file)", regtune_error_text(), folder->path);
    PetscCall(outcome);
    const Shape shape = sample_shape(item);
    if (folder->shapes[index].axes < 0) {
        folder->shapes[index] = shape;
        folder->found = index ? folder->found : item->channels;
    }
    REQUIRE(regtune_shape_equal(shape, folder->shapes[index]),
            "%s has changed its size; start again", path);
    REQUIRE(shape.axes == folder->shapes[0].axes && item->channels == folder->found,
            "%s is %s, but %s is %s; the files of a folder must have the same axes", path,
            regtune_shape_text(shape).text, folder->names[0],
            regtune_shape_text(folder->shapes[0]).text);
    return PETSC_SUCCESS;
}

static PetscErrorCode decode_item(void *state, size_t index, double *values)
{
    Arena scratch = {0};
    Array item;
    PetscErrorCode code = open_item(&scratch, state, index, &item);
    if (!code) {
        code = regtune_array_read(&item, 0, 0, item.shape.axes ? item.shape.extent[0] : 1, values);
    }
    regtune_release(&scratch);
    return code;
}

/* Keeps the first note that an item has. */
static PetscErrorCode check_items(Folder *folder, Phrase *note)
{
    PetscErrorCode code = PETSC_SUCCESS;
    for (size_t i = 0; i < folder->count && !code; i++) {
        Arena scratch = {0};
        Array item;
        code = open_item(&scratch, folder, i, &item);
        if (!code && item.note && !note->text[0]) {
            *note = regtune_phrase("%s", item.note);
        }
        regtune_release(&scratch);
    }
    return code;
}

PetscErrorCode regtune_folder_open(Arena *arena, Arena *scratch, const File *file, Array *array)
{
    Folder *folder;
    ALLOCATE(arena, 1, folder);
    folder->asked = array->channels;
    folder->member = file->member;
    PetscCall(regtune_format(arena, &folder->path, "%s%s", file->path,
                             regtune_has_extension(file->path, "/") ? "" : "/"));

    Phrase left_out = {""};
    Phrase note = {""};
    PetscCall(list_files(arena, scratch, folder));
    PetscCall(keep_samples(folder, &left_out));
    PetscCall(regtune_sort_names(scratch, folder->count, folder->names));
    ALLOCATE(arena, folder->count, folder->shapes);
    for (size_t i = 0; i < folder->count; i++) {
        folder->shapes[i].axes = -1;
    }
    PetscCall(check_items(folder, &note));
    if (note.text[0] || left_out.text[0]) {
        PetscCall(regtune_format(arena, &array->note, "%s%s%s", note.text,
                                 note.text[0] && left_out.text[0] ? "; " : "", left_out.text));
    }

    REQUIRE(folder->shapes[0].axes < MAX_AXES, "the files in %s have too many axes", folder->path);
    array->items = folder->names;
    array->channels = folder->found;
    array->shape = regtune_shape_stack(folder->count, folder->shapes[0]);
    for (size_t i = 1; i < folder->count; i++) {
        array->shapes = regtune_shape_equal(folder->shapes[i], folder->shapes[0]) ? array->shapes
                                                                                  : folder->shapes;
    }
    return regtune_source_pages(arena, (Pages){decode_item, folder, 0}, array);
}
