#ifndef REGTUNE_CLI_RANKING_H
#define REGTUNE_CLI_RANKING_H

#include "io/result/result.h"

/* The candidates of a result, if it has any. */
void regtune_print_ranking(const Result *result);

#endif
