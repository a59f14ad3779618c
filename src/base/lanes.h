/* Four doubles at a time. No kernel fuses or reorders arithmetic, so every CPU gets the same bits.
 */
#ifndef REGTUNE_BASE_LANES_H
#define REGTUNE_BASE_LANES_H

#include "base/clones.h"

enum {
    LANES = 4
};

/* It may stand over any aligned run of an array of doubles. */
typedef double Lanes __attribute__((vector_size(LANES * sizeof(double)), may_alias));

#endif
