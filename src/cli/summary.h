/* What the commands print on standard output. */
#ifndef REGTUNE_CLI_SUMMARY_H
#define REGTUNE_CLI_SUMMARY_H

#include "study/estimate.h"

/* All but the warnings. */
void regtune_print_summary(const Result *result, const char *path, bool with_inputs);

void regtune_print_cost(const Study *study, const Cost *cost);

#endif
