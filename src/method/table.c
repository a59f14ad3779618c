#include "method/table.h"

#define ROW(name) &regtune_##name,

const Method *const regtune_methods[] = {REGTUNE_METHODS(ROW) NULL};
