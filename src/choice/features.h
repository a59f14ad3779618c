/* What a sample's data say about the λ that suits it. */
#ifndef REGTUNE_CHOICE_FEATURES_H
#define REGTUNE_CHOICE_FEATURES_H

#include "operator/model.h"

/* Each is the logarithm of a size in the units of the data, so other units only shift them all. */
typedef enum {
    FEATURE_NOISE,  /* the finest detail, with edges clipped */
    FEATURE_FINE,   /* the mean absolute difference between neighbours */
    FEATURE_MEDIUM, /* the same between the means of blocks, two entries wide */
    FEATURE_COARSE, /* and four */
    FEATURE_SPREAD, /* the standard deviation */
    FEATURE_BACK,   /* that of Aᵀy, which means something where neighbouring data do not */
    FEATURE_LEVEL,  /* the root mean square, on which photon noise depends */
    FEATURES
} Feature;

extern const char regtune_feature_names[];

/* `shape` is that of one channel of y. They are NaN for data that are constant. */
PetscErrorCode regtune_features(const Model *model, Shape shape, const double *y,
                                double feature[FEATURES]);

#endif
