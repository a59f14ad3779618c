/* The search for a penalty's ratio, where each value costs a whole search for λ. */
#ifndef REGTUNE_CHOICE_RATIO_SEARCH_H
#define REGTUNE_CHOICE_RATIO_SEARCH_H

#include "method/method.h"

enum {
    MAX_RATIOS = 6
};

typedef struct {
    size_t count;
    double ratio[MAX_RATIOS];
    double risk[MAX_RATIOS]; /* the least over λ, on the linear scale */
} Ratios;

/* The next one to try; 0 if none is worth it. */
double regtune_next_ratio(RatioGuess guess, const Ratios *tried);

#endif
