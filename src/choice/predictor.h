/* A λ for each sample: log λ is linear in its features, and fitted to the table of losses. */
#ifndef REGTUNE_CHOICE_PREDICTOR_H
#define REGTUNE_CHOICE_PREDICTOR_H

#include "choice/features.h"
#include "choice/trust.h"

typedef struct {
    bool used;              /* it gains on one λ; otherwise its weights are 0 */
    double lambda;          /* at the centre */
    double lowest, highest; /* the λ that were solved */
    double centre[FEATURES];
    double weight[FEATURES];
    double low[FEATURES], high[FEATURES]; /* the features that it learned from */
} Predictor;

typedef struct {
    Predictor predictor;
    double risk;      /* on new data, cross-validated over the whole fit with its choices */
    double best_each; /* that of each sample's own best λ */
} Prediction;

enum {
    FEWEST_TO_PREDICT = 6 /* samples */
};

/* From feature[sample][FEATURES], and that many samples at least. */
PetscErrorCode regtune_predictor_fit(Arena *arena, const LossTable *table, const double *feature,
                                     Prediction *prediction);

double regtune_predicted_lambda(const Predictor *predictor, const double *feature);

/* Whether a feature lies well outside those that it learned from. */
bool regtune_is_unlike(const Predictor *predictor, const double *feature);

#endif
