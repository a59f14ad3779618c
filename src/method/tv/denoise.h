/* The solver for TV denoising, argmin ½‖x − y‖² + λ TV(x), isotropic or not. */
#ifndef REGTUNE_METHOD_TV_DENOISE_H
#define REGTUNE_METHOD_TV_DENOISE_H

#include "method/method.h"

extern const Solver regtune_tv_denoiser;

#endif
