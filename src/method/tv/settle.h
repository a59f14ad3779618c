/* Solves anisotropic TV exactly inside each unsettled region, with the flows on its border held. */
#ifndef REGTUNE_METHOD_TV_SETTLE_H
#define REGTUNE_METHOD_TV_SETTLE_H

#include "method/tv/patch.h"

typedef struct {
    Regions *regions;
    Patch patch;
    uint8_t *parent; /* for each member of the patch, the side that leads toward the first */
} Settler;

PetscErrorCode regtune_settler_create(Arena *arena, Regions *regions, Settler *settler);

/* Splits regions where it must, and leaves all settled, with the slopes out of date. `*largest` is
 * the greatest area that it met. If that exceeds `limit`, it has stopped there, and the regions
 * must be linked anew. */
PetscErrorCode regtune_settle(Settler *settler, Pixel limit, Pixel *largest);

#endif
