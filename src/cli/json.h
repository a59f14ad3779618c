#ifndef REGTUNE_CLI_JSON_H
#define REGTUNE_CLI_JSON_H

#include "io/result/result.h"

/* One object of the result's attributes and variables, without the examples, the operands and the
 * tables of more than a million numbers. NaN becomes null, and the warnings a list. */
void regtune_print_json(const Result *result);

#endif
