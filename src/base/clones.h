/* Tuned loops are plain C. No operation is fused or reordered, so every CPU gets the same bits. */
#ifndef REGTUNE_BASE_CLONES_H
#define REGTUNE_BASE_CLONES_H

#include <stdlib.h> /* defines __GLIBC__ */

/* Compiles a static function for AVX2 too, where the loader can choose by the CPU. Its name must be
 * unique in the library, since clang exports its resolver. */
#if defined(__x86_64__) && defined(__GLIBC__)
#define CLONED __attribute__((target_clones("avx2", "default")))
#else
#define CLONED
#endif

/* For a loop's parts, whose arguments must become constants. */
#define INLINE static inline __attribute__((always_inline))

#endif
