/* argmin ½‖Ax − y‖² + λ|Gx|, for any linear operators A and G and any of the penalties' norms. */
#ifndef REGTUNE_METHOD_GENERAL_GENERAL_H
#define REGTUNE_METHOD_GENERAL_GENERAL_H

#include "method/method.h"

/* Its fit is never better than FIT_POSSIBLE, so that a tuned solver wins. */
extern const Solver regtune_general;

#endif
