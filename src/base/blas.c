/* A maker's own functions are looked up at run time, since a system may swap its BLAS after the
 * build. */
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
    const char *(*get_text)(void);
    void (*fill_text)(char *, int);
} Symbol;

static Symbol find_symbol(const char *name)
{
    void *program = dlopen(NULL, RTLD_LAZY);
    const Symbol symbol = {program ? dlsym(program, name) : NULL};
    if (program) {
        dlclose(program);
    }
    return symbol;
}

/* An OpenMP build of OpenBLAS heeds only OpenMP's count. */
void regtune_blas_hold_threads(void)
{
    static const char *const variables[] = {"OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS",
                                            "BLIS_NUM_THREADS"};
    static const char *const setters[] = {"omp_set_num_threads", "openblas_set_num_threads",
                                          "MKL_Set_Num_Threads", "flexiblas_set_num_threads"};
    long threads = 1;
    for (size_t k = 0; k < LENGTH(variables); k++) {
        const char *text = getenv(variables[k]);
        threads = PetscMax(threads, text ? strtol(text, NULL, 10) : 1);
    }
    for (size_t k = 0; k < LENGTH(setters); k++) {
        const Symbol setter = find_symbol(setters[k]);
        if (setter.address) {
            setter.set_count((int)PetscMin(threads, 1024));
        }
    }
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
