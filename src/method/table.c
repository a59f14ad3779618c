#include "method/table.h"

const Method *const regtune_methods[] = {
    NULL,
};
