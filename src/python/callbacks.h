/* Python's operator and method, as a study takes them. */
#ifndef REGTUNE_PYTHON_CALLBACKS_H
#define REGTUNE_PYTHON_CALLBACKS_H

#include "python/bridge.h"
#include "study/input/setup.h"

/* Borrows the call. */
PetscErrorCode regtune_supply_callbacks(Arena *arena, const BridgeCall *call, Supplied *supplied);

#endif
