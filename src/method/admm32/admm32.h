#ifndef REGTUNE_METHOD_ADMM32_ADMM32_H
#define REGTUNE_METHOD_ADMM32_ADMM32_H

#include "method/method.h"

/* Total variation with any operator, until the loss has settled. */
extern const Solver regtune_admm_32;

#endif
