#include "problem/problem.h"

const Problem *const regtune_problems[] = {
    NULL,
};
