/* What the rules chose, and what that cost. */
#include "study/findings/findings.h"

static PetscErrorCode add(const Findings *findings, const Rule *rule, const char *prefix,
                          const char *dimensions, const char *meaning, double **values)
{
    Arena *arena = findings->result->arena;
    const char *name, *long_name;
    PetscCall(regtune_format(arena, &name, "%s", regtune_rule_variable(rule, prefix).text));
    PetscCall(regtune_format(arena, &long_name, "%s: %s", rule->id.name, meaning));
    return regtune_result_add(findings->result, name, dimensions, long_name, values);
}

static PetscErrorCode add_mean(const Findings *findings, size_t r, RuleSum sum, const char *prefix,
                               const char *meaning, double **mean)
{
    const Pass *pass = findings->pass;
    *mean = NULL;
    PetscCall(add(findings, pass->rules.rule[r], prefix, "noise", meaning, mean));
    for (size_t noise = 0; noise < pass->plan.noises; noise++) {
        const size_t place = pass->at.rules + (noise * pass->rules.count + r) * RULE_SUMS + sum;
        (*mean)[noise] = regtune_pass_sum(pass, place) / (double)pass->contestants;
    }
    return PETSC_SUCCESS;
}

/* The paper's tables set the learned λ's risk against the rule's plain squared error. */
static PetscErrorCode add_margin(const Findings *findings, const Rule *rule,
                                 const double *squared_error)
{
    const Plan *plan = &findings->pass->plan;
    double *margin = NULL;
    PetscCall(add(findings, rule, "margin", "noise train_size",
                  "mean risk at lambda_hat less the rule's mean squared error", &margin));
    for (size_t k = 0; k < plan->noises * plan->sizes; k++) {
        margin[k] = regtune_result_value(findings->result, "risk_at_lambda_hat_mean", k) -
                    squared_error[k / plan->sizes];
    }
    return PETSC_SUCCESS;
}

/* A rule that compares neighbours cannot take the last point itself. */
static void warn_of_ends(const Findings *findings, const Rule *rule, const double *chosen)
{
    const Pass *pass = findings->pass;
    const Grid grid = pass->grid;
    const size_t count = pass->plan.noises * pass->contestants;
    const double top = grid.lambda[grid.count - 1 - (rule->needs & NEEDS_CHANGE && grid.count > 1)];
    size_t at_ends = 0;
    for (size_t i = 0; i < count; i++) {
        at_ends += chosen[i] <= grid.lambda[0] || chosen[i] >= top;
    }
    if (4 * at_ends > count) {
        WARN(&findings->study->journal,
             "the rule %s took an end of the grid for %.3g%% of the samples, so its risk depends "
             "on --grid",
             rule->id.name, 100 * (double)at_ends / (double)count);
    }
}

static PetscErrorCode find_rule(const Findings *findings, size_t r)
{
    const Pass *pass = findings->pass;
    const Rule *rule = pass->rules.rule[r];
    double *values = pass->tally.slots + pass->at.picks + r * pass->plan.noises * pass->contestants;
    PetscCall(add(findings, rule, "lambda", "noise sample test_sample",
                  "the lambda chosen for each sample", &values));
    if (!rule->at_end) {
        warn_of_ends(findings, rule, values);
    }
    PetscCall(add_mean(findings, r, RULE_LOSS, "risk", "mean loss", &values));
    if (rule->at_end) {
        PetscCall(add_mean(findings, r, RULE_FAILURES, "failed",
                           "share of samples where it found only an end of the grid", &values));
        double share = 0;
        for (size_t noise = 0; noise < pass->plan.noises; noise++) {
            share += values[noise] / (double)pass->plan.noises;
        }
        if (share > 0) {
            WARN(
                &findings->study->journal,
                "the rule %s found %s for %.3g%% of the samples, and took an end of the grid there",
                rule->id.name, rule->at_end, 100 * share);
        }
    }
    PetscCall(
        add_mean(findings, r, RULE_SQUARED_ERROR, "squared_error", "mean squared error", &values));

    const Loss *loss = findings->study->settings.loss;
    const bool comparable = loss == &regtune_squared || loss == &regtune_truncated;
    return pass->plan.test_size && comparable ? add_margin(findings, rule, values) : PETSC_SUCCESS;
}

PetscErrorCode regtune_find_rules(Findings *findings)
{
    const Pass *pass = findings->pass;
    if (pass->rules.count && pass->plan.test_size) {
        PetscCall(regtune_result_axis(findings->result, "test_sample", "test sample",
                                      pass->plan.test_size, true, NULL));
    }
    for (size_t r = 0; r < pass->rules.count; r++) {
        PetscCall(find_rule(findings, r));
    }
    return PETSC_SUCCESS;
}
