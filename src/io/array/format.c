#include "io/array/format.h"

#include "io/file/text_file.h"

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

static const Format npz = {
    .named = {"npz", "NumPy archive, or SciPy sparse matrix"},
    .extensions = ".npz",
    .signatures = {MARK("PK\3\4", 0), MARK("PK\5\6", 0)},
    .container = true,
    .library = "libzip (Debian: libzip-dev)",
    .open = REGTUNE_HAVE_ZIP ? regtune_npz_open : NULL,
};

static const Format matlab4 = {
    .named = {"matlab-4", "MATLAB v4, dense or sparse"},
    .extensions = ".mat",
    .container = true,
    .open = regtune_matlab4_open,
};

static const Format matlab5 = {
    .named = {"matlab", "MATLAB v5 to v7, dense or sparse"},
    .extensions = ".mat",
    .signatures = {MARK("MATLAB 5.0", 0), MARK("\0\1IM", 124), MARK("\1\0MI", 124)},
    .container = true,
    .library = "matio (Debian: libmatio-dev)",
    .open = REGTUNE_HAVE_MATIO ? regtune_matlab5_open : NULL,
};

static const Format matlab73 = {
    .named = {"matlab-7.3", "MATLAB v7.3, dense or sparse"},
    .extensions = ".mat",
    .signatures = {MARK("MATLAB 7.3", 0), MARK("\0\2IM", 124), MARK("\2\0MI", 124)},
    .container = true,
    .open = regtune_matlab73_open,
};

static const Format hdf5 = {
    .named = {"hdf5", "HDF5 or netCDF-4 dataset"},
    .extensions = ".h5 .hdf5 .hdf .he5 .nc",
    .signatures = {MARK(HDF5_MARK, 0), MARK(HDF5_MARK, 512), MARK(HDF5_MARK, 1024),
                   MARK(HDF5_MARK, 2048)},
    .container = true,
    .open = regtune_hdf5_open,
};

static const Format market = {
    .named = {"matrix-market", "Matrix Market, dense or sparse"},
    .extensions = ".mtx .mtx.gz",
    .signatures = {MARK("%%MatrixMarket", 0), MARK("%MatrixMarket", 0),
                   MARK("\xef\xbb\xbf%%MatrixMarket", 0)},
    .gzip = true,
    .open = regtune_market_open,
};

/* The class numbers of Mat and Vec, in 32 and in 64 bits. */
static const Format petsc = {
    .named = {"petsc", "PETSc binary Mat, or sequence of Vecs"},
    .extensions = ".petsc",
    .signatures = {MARK("\0\x12\x7b\x50", 0), MARK("\0\x12\x7b\x4e", 0),
                   MARK("\0\0\0\0\0\x12\x7b\x50", 0), MARK("\0\0\0\0\0\x12\x7b\x4e", 0)},
    .container = true,
    .gzip = true,
    .open = regtune_petsc_open,
};

static const Format idx = {
    .named = {"idx", "IDX, as MNIST is stored"},
    .extensions = ".idx -ubyte -ubyte.gz",
    .signatures = {MARK("\0\0\x08", 0), MARK("\0\0\x09", 0), MARK("\0\0\x0b", 0),
                   MARK("\0\0\x0c", 0), MARK("\0\0\x0d", 0), MARK("\0\0\x0e", 0)},
    .gzip = true,
    .open = regtune_idx_open,
};

static const Format png = {
    .named = {"png", "PNG image"},
    .extensions = ".png",
    .signatures = {MARK("\x89PNG", 0)},
    .library = "libpng (Debian: libpng-dev)",
    .open = REGTUNE_HAVE_PNG ? regtune_png_open : NULL,
};

static const Format jpeg = {
    .named = {"jpeg", "JPEG image"},
    .extensions = ".jpg .jpeg",
    .signatures = {MARK("\xff\xd8\xff", 0)},
    .library = "libjpeg (Debian: libjpeg-dev)",
    .open = REGTUNE_HAVE_JPEG ? regtune_jpeg_open : NULL,
};

/* Its signature, "BM", could also begin a table's header. */
static const Format bmp = {
    .named = {"bmp", "BMP image"},
    .extensions = ".bmp",
    .library = "stb (Debian: libstb-dev)",
    .open = REGTUNE_HAVE_STB ? regtune_bmp_open : NULL,
};

static const Format tiff = {
    .named = {"tiff", "TIFF image or stack"},
    .extensions = ".tif .tiff",
    .signatures = {MARK("II*\0", 0), MARK("MM\0*", 0), MARK("II+\0", 0), MARK("MM\0+", 0)},
    .container = true,
    .library = "libtiff (Debian: libtiff-dev)",
    .open = REGTUNE_HAVE_TIFF ? regtune_tiff_open : NULL,
};

static const Format table = {
    .named = {"text", "CSV, or columns of numbers"},
    .extensions = ".csv .tsv .txt .dat .csv.gz .tsv.gz .txt.gz",
    .container = true,
    .gzip = true,
    .open = regtune_table_open,
};

static const Format folder = {
    .named = {"folder", "one file for each sample"},
    .extensions = "",
    .container = true,
    .open = regtune_folder_open,
};

const Format *const regtune_formats[] = {&npy,    &npz,   &matlab4, &matlab5, &matlab73, &hdf5,
                                         &market, &petsc, &idx,     &png,     &jpeg,     &bmp,
                                         &tiff,   &table, &folder,  NULL};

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
    {MARK("DICM", 128), "a DICOM image; convert it to TIFF or .npy"},
    {MARK("CDF\1", 0), "classic netCDF; convert it with 'nccopy -k nc4'"},
    {MARK("CDF\2", 0), "classic netCDF; convert it with 'nccopy -k nc4'"},
    {MARK("CDF\5", 0), "classic netCDF; convert it with 'nccopy -k nc4'"},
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

    /* MATLAB's 'save -ascii' writes plain columns under the name .mat. */
    if ((!*format || *format == &matlab4) && regtune_looks_like_text(file->head, file->head_size)) {
        *format = &table;
    }
    REQUIRE(*format, "%s is in no known format; save it as one of %s", file->path,
            regtune_names(regtune_formats).text);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_format_detect(Arena *arena, const char *path, File **file,
                                     const Format **format)
{
    struct stat status;
    if (stat(path, &status) == 0 && S_ISDIR(status.st_mode)) {
        ALLOCATE(arena, 1, *file);
        (*file)->path = path;
        *format = &folder;
        return PETSC_SUCCESS;
    }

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
