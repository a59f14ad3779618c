#ifndef REGTUNE_CLI_PLOT_H
#define REGTUNE_CLI_PLOT_H

#include "base/grid.h"

/* A small text plot of a risk curve against log λ, with its minimum marked. */
void regtune_print_plot(Grid grid, const double *risk, bool psnr);

#endif
