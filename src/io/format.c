#include "io/format.h"

#include "io/text_file.h"

#include <sys/stat.h>

#define MARK(bytes, offset)              \
    {                                    \
        bytes, sizeof(bytes) - 1, offset \
    }
#define HDF5_MARK "\x89HDF\r\n\x1a\n"

static const Format npy = {
    .named = {"npy", "NumPy array"},
    .extensions = ".npy",
    .signatures = {MARK("\x93NUMPY", 0)},
    .gzip = true,
    .open = regtune_npy_open,
};

static const Format hdf5 = {
    .named = {"hdf5", "HDF5 or netCDF-4 dataset"},
    .extensions = ".h5 .hdf5 .hdf .he5 .nc",
    .signatures = {MARK(HDF5_MARK, 0), MARK(HDF5_MARK, 512), MARK(HDF5_MARK, 1024),
                   MARK(HDF5_MARK, 2048)},
    .container = true,
    .open = regtune_hdf5_open,
};

static const Format idx = {
    .named = {"idx", "IDX, as MNIST is stored"},
    .extensions = ".idx -ubyte -ubyte.gz",
    .signatures = {MARK("\0\0\x08", 0), MARK("\0\0\x09", 0), MARK("\0\0\x0b", 0),
                   MARK("\0\0\x0c", 0), MARK("\0\0\x0d", 0), MARK("\0\0\x0e", 0)},
    .gzip = true,
    .open = regtune_idx_open,
};

const Format *const regtune_formats[] = {&npy, &hdf5, &idx, NULL};

/* Files that people bring by mistake. */
static const struct {
    Signature signature;
    const char *explanation;
} strangers[] = {
    {MARK("version https://git-lfs", 0), "a Git LFS pointer, not the data; run 'git lfs pull'"},
    {MARK("/annex/objects/", 0), "a git-annex pointer, not the data; run 'git annex get'"},
    {MARK("<!DOCTYPE", 0), "a web page, not data; download the file itself"},
    {MARK("<!doctype", 0), "a web page, not data; download the file itself"},
    {MARK("# Created by Octave", 0), "in Octave's text format; write it with 'save -v7'"},
    {MARK("\xff\xd8\xff", 0), "a JPEG image; convert it to PNG or TIFF"},
    {MARK("DICM", 128), "a DICOM image; convert it to TIFF or .npy"},
    {MARK("CDF\1", 0), "classic netCDF; convert it with 'nccopy -k nc4'"},
    {MARK("CDF\2", 0), "classic netCDF; convert it with 'nccopy -k nc4'"},
    {MARK("\xd0\xcf\x11\xe0", 0), "an Excel workbook; save the sheet as CSV"},
    {MARK("\x80\4\x95", 0), "a Python pickle; save the array with numpy.save"},
    {MARK("\x80\5\x95", 0), "a Python pickle; save the array with numpy.save"},
    {MARK("1AY&SY", 4), "compressed with bzip2; unpack it first"},
    {MARK("\xfd\x37zXZ", 0), "compressed with xz; unpack it first"},
    {MARK("ustar", 257), "a tar archive; unpack it first"},
};

static bool bears(const File *file, Signature signature)
{
    return signature.size > 0 && signature.offset + signature.size <= file->head_size &&
           memcmp(file->head + signature.offset, signature.bytes, signature.size) == 0;
}

static const Format *by_signature(const File *file)
{
    for (const Format *const *format = regtune_formats; *format; format++) {
        for (size_t k = 0; k < MAX_SIGNATURES; k++) {
            if (bears(file, (*format)->signatures[k])) {
                return *format;
            }
        }
    }
    return NULL;
}

static PetscErrorCode without_signature(const File *file, const Format **format)
{
    for (size_t k = 0; k < LENGTH(strangers); k++) {
        REQUIRE(!bears(file, strangers[k].signature), "%s is %s", file->path,
                strangers[k].explanation);
    }

    const Format *const *named = regtune_formats;
    while (*named && !regtune_has_extension(file->path, (*named)->extensions)) {
        named++;
    }
    *format = *named;

    REQUIRE(*format, "%s is in no known format; save it as one of %s", file->path,
            regtune_names(regtune_formats).text);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_format_detect(Arena *arena, const char *path, File **file,
                                     const Format **format)
{
    PetscCall(regtune_file_open(arena, path, file));
    REQUIRE((*file)->head_size > 0, "%s is empty; copy or save it again", path);
    *format = by_signature(*file);
    if (!*format) {
        PetscCall(without_signature(*file, format));
    }
    REQUIRE((*format)->open, "%s needs %s, which this build lacks; install it and build again",
            path, (*format)->library);
    REQUIRE(!(*file)->gzip || (*format)->gzip, "%s is compressed with gzip; run gunzip on it first",
            path);
    return PETSC_SUCCESS;
}
