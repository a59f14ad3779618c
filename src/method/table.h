/* Every method. Each is defined in a file of its own, and has a row in table.c. */
#ifndef REGTUNE_METHOD_TABLE_H
#define REGTUNE_METHOD_TABLE_H

#include "method/method.h"

extern const Method *const regtune_methods[];

extern const Method regtune_tikhonov;
extern const Method regtune_landweber;
extern const Method regtune_cutoff;
extern const Method regtune_nu;
extern const Method regtune_heavy_ball;
extern const Method regtune_nesterov;
extern const Method regtune_cgls;
extern const Method regtune_lasso;
extern const Method regtune_group_lasso;
extern const Method regtune_lq;
extern const Method regtune_tv;
extern const Method regtune_tv_isotropic;
extern const Method regtune_entropy;
extern const Method regtune_nonlinear_tikhonov;

/* Calls the user's own function, so only the library offers it. */
extern const Method regtune_custom;

#endif
