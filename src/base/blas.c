/* A maker's own functions are looked up at run time, since a system may swap its BLAS after the
 * build. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for RTLD_DEFAULT */
#endif
#include "base/blas.h"

#include "base/clones.h"

#include <dlfcn.h>

CLONED static void scale_and_add(size_t size, double a, const double *x, double b, double *y)
{
    if (b == 0) {
#pragma omp simd
        for (size_t i = 0; i < size; i++) {
            y[i] = a * x[i];
        }
        return;
    }
#pragma omp simd
    for (size_t i = 0; i < size; i++) {
        y[i] = a * x[i] + b * y[i];
    }
}

void regtune_axpby(size_t size, double a, const double *x, double b, double *y)
{
    scale_and_add(size, a, x, b, y);
}

typedef union {
    void *address;
    void (*set_count)(int);
    int (*get_count)(void);
    const char *(*get_text)(void);
    void (*fill_text)(char *, int);
} Symbol;

static Symbol find_symbol(const char *name)
{
    return (Symbol){dlsym(RTLD_DEFAULT, name)};
}

static const struct {
    const char *variable, *getter, *setter;
} makers[] = {
    {"OPENBLAS_NUM_THREADS", "openblas_get_num_threads", "openblas_set_num_threads"},
    {"MKL_NUM_THREADS", "MKL_Get_Max_Threads", "MKL_Set_Num_Threads"},
    {"FLEXIBLAS_NUM_THREADS", "flexiblas_get_num_threads", "flexiblas_set_num_threads"},
};

void regtune_blas_set_threads(int threads)
{
    /* An OpenMP build of OpenBLAS heeds only OpenMP's count. */
    const Symbol threading = find_symbol("openblas_get_parallel");
    const Symbol open_mp = find_symbol("omp_set_num_threads");
    if (threading.address && threading.get_count() == 2 && open_mp.address) {
        open_mp.set_count(threads);
    }
    for (size_t k = 0; k < LENGTH(makers); k++) {
        const Symbol setter = find_symbol(makers[k].setter);
        if (setter.address) {
            setter.set_count(threads);
        }
    }
}

int regtune_blas_hold_threads(void)
{
    long threads = 1;
    int before = 1;
    for (size_t k = 0; k < LENGTH(makers); k++) {
        const char *text = getenv(makers[k].variable);
        const Symbol getter = find_symbol(makers[k].getter);
        if (getter.address) {
            threads = PetscMax(threads, text ? strtol(text, NULL, 10) : 1);
            before = PetscMax(before, getter.get_count());
        }
    }
    regtune_blas_set_threads((int)PetscMin(threads, 1024));
    return before;
}

static Phrase version_in(const char *text)
{
    const char *version = text + strcspn(text, "0123456789");
    return regtune_phrase("%.*s", (int)strspn(version, "0123456789."), version);
}

Phrase regtune_blas_text(void)
{
    const Symbol mkl = find_symbol("MKL_Get_Version_String");
    const Symbol configuration = find_symbol("openblas_get_config");
    const Symbol core = find_symbol("openblas_get_corename");
    if (mkl.address) {
        char text[256] = "";
        mkl.fill_text(text, sizeof text - 1);
        return regtune_phrase("MKL %s", version_in(text).text);
    }
    if (configuration.address && core.address) {
        return regtune_phrase("OpenBLAS %s (%s)", version_in(configuration.get_text()).text,
                              core.get_text());
    }
    return regtune_phrase("a CBLAS");
}
