/* Four doubles at a time. No kernel fuses or reorders arithmetic, so every CPU gets the same bits.
 */
#ifndef REGTUNE_BASE_LANES_H
#define REGTUNE_BASE_LANES_H

#include <stdlib.h>

enum {
    LANES = 4
};

/* It may stand over any aligned run of an array of doubles. */
typedef double Lanes __attribute__((vector_size(LANES * sizeof(double)), may_alias));

/* Compiles a static function for AVX2 too, where the loader can choose by the CPU. */
#if defined(__x86_64__) && defined(__GLIBC__)
#define CLONED __attribute__((target_clones("avx2", "default")))
#else
#define CLONED
#endif

#endif
