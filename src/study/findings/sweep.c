/* A sweep's risks on its test sets, and how its trials spread. */
#include "study/findings/findings.h"

#include "choice/curve.h"
#include "choice/statistics.h"

static const double NEAR_BEST = 1.05;

static PetscErrorCode find_expected_risk(Findings *findings)
{
    const Pass *pass = findings->pass;
    const Grid oracle = pass->oracle;
    double *expected, *lambda_star, *risk_star;
    PetscCall(regtune_result_axis(findings->result, "oracle_lambda",
                                  "the grid with the oracle grid's points", oracle.count, false,
                                  oracle.lambda));
    FINDING(findings, findings->oracle_risk, "oracle_risk", "noise oracle_lambda",
            "mean loss on the test samples, on the oracle grid");
    FINDING(findings, expected, "expected_risk", "noise lambda", "mean loss on the test samples");
    FINDING(findings, lambda_star, "lambda_star", "noise", "minimiser of the expected risk");
    FINDING(findings, risk_star, "risk_at_lambda_star", "noise", "least expected risk");

    for (size_t noise = 0; noise < pass->plan.noises; noise++) {
        double *risk = findings->oracle_risk + noise * oracle.count;
        for (size_t j = 0; j < oracle.count; j++) {
            risk[j] = regtune_pass_sum(pass, pass->at.test + noise * oracle.count + j) /
                      (double)pass->plan.test_size;
        }
        for (size_t j = 0; j < pass->grid.count; j++) {
            expected[noise * pass->grid.count + j] = risk[pass->position[j]];
        }
        const size_t best = regtune_argmin(oracle.count, risk);
        lambda_star[noise] = oracle.lambda[best];
        risk_star[noise] = risk[best];
    }

    const size_t cells = pass->plan.sizes * pass->plan.trials;
    for (size_t cell = 0; cell < regtune_plan_cells(&pass->plan); cell++) {
        findings->risk_at_hat[cell] =
            expected[cell / cells * pass->grid.count + findings->best[cell]];
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode find_mean_curves(const Findings *findings)
{
    const Plan *plan = &findings->pass->plan;
    const size_t points = findings->pass->grid.count;
    double *mean, *deviation;
    FINDING(findings, mean, "empirical_risk_mean", "noise train_size lambda",
            "empirical risk, mean over trials");
    FINDING(findings, deviation, "empirical_risk_std", "noise train_size lambda",
            "empirical risk, standard deviation over trials");
    for (size_t k = 0; k < plan->noises * plan->sizes; k++) {
        regtune_column_moments(plan->trials, points,
                               findings->empirical_risk + k * plan->trials * points,
                               mean + k * points, deviation + k * points);
    }
    return PETSC_SUCCESS;
}

/* NAME_mean, NAME_std, NAME_p05, NAME_median and NAME_p95 over the trials of the variable NAME. */
static PetscErrorCode summarise_trials(const Findings *findings, const char *name)
{
    static const char *const suffixes[] = {"mean", "std", "p05", "median", "p95"};
    static const char *const words[] = {"mean", "standard deviation", "5th percentile", "median",
                                        "95th percentile"};
    const Plan *plan = &findings->pass->plan;
    Arena *arena = findings->result->arena;
    const Variable *variable = regtune_result_variable(findings->result, name);
    double *summary[LENGTH(suffixes)];
    for (size_t i = 0; i < LENGTH(suffixes); i++) {
        const char *full, *long_name;
        PetscCall(regtune_format(arena, &full, "%s_%s", name, suffixes[i]));
        PetscCall(
            regtune_format(arena, &long_name, "%s, %s over trials", variable->long_name, words[i]));
        FINDING(findings, summary[i], full, "noise train_size", long_name);
    }

    double *sorted;
    ALLOCATE(arena, plan->trials, sorted);
    for (size_t k = 0; k < plan->noises * plan->sizes; k++) {
        memcpy(sorted, variable->values + k * plan->trials, plan->trials * sizeof *sorted);
        regtune_sort(plan->trials, sorted);
        regtune_column_moments(plan->trials, 1, sorted, &summary[0][k], &summary[1][k]);
        summary[2][k] = regtune_quantile(plan->trials, sorted, 0.05);
        summary[3][k] = regtune_quantile(plan->trials, sorted, 0.5);
        summary[4][k] = regtune_quantile(plan->trials, sorted, 0.95);
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode find_steps_hat(const Findings *findings)
{
    double *steps;
    FINDING(findings, steps, "steps_hat", "noise train_size trial", "learned number of iterations");
    for (size_t cell = 0; cell < regtune_plan_cells(&findings->pass->plan); cell++) {
        steps[cell] = regtune_result_value(findings->result, "steps", findings->best[cell]);
    }
    return summarise_trials(findings, "steps_hat");
}

static PetscErrorCode find_sufficient_size(const Findings *findings)
{
    const Plan *plan = &findings->pass->plan;
    double *sufficient;
    FINDING(findings, sufficient, "sufficient_train_size", "noise",
            "smallest training size whose 95th-percentile risk is within 5% of the least");
    for (size_t noise = 0; noise < plan->noises; noise++) {
        const double ceiling =
            NEAR_BEST * regtune_result_value(findings->result, "risk_at_lambda_star", noise);
        sufficient[noise] = NAN;
        for (size_t size = 0; size < plan->sizes; size++) {
            if (regtune_result_value(findings->result, "risk_at_lambda_hat_p95",
                                     noise * plan->sizes + size) <= ceiling) {
                sufficient[noise] = fmin(sufficient[noise], plan->train_size[size]);
            }
        }
    }
    return PETSC_SUCCESS;
}

/* A level whose λ̂ is only an end of the grid says nothing about the law, and is left out. */
static PetscErrorCode find_law(const Findings *findings)
{
    const Plan *plan = &findings->pass->plan;
    const Grid grid = findings->pass->grid;
    double *typical, *inside;
    FINDING(findings, typical, "lambda_for_noise", "noise",
            "median lambda_hat at the largest training size");
    ALLOCATE(findings->result->arena, plan->noises, inside);
    for (size_t noise = 0; noise < plan->noises; noise++) {
        const double median = regtune_result_value(findings->result, "lambda_hat_median",
                                                   noise * plan->sizes + findings->largest_size);
        typical[noise] = median;
        inside[noise] =
            median > grid.lambda[0] && median < grid.lambda[grid.count - 1] ? median : NAN;
    }
    const double *levels = regtune_result_variable(findings->result, "noise")->values;
    const PowerLaw law = regtune_fit_power_law(plan->noises, levels, inside);
    PetscCall(regtune_find_scalar(findings, "law_factor", "c in the fit lambda_hat = c noise^p",
                                  law.factor));
    return regtune_find_scalar(findings, "law_exponent", "p in the fit lambda_hat = c noise^p",
                               law.exponent);
}

PetscErrorCode regtune_find_sweep(Findings *findings)
{
    PetscCall(find_expected_risk(findings));
    PetscCall(find_mean_curves(findings));
    PetscCall(summarise_trials(findings, "lambda_hat"));
    PetscCall(summarise_trials(findings, "risk_at_lambda_hat"));
    if (findings->study->settings.method->step_power > 0) {
        PetscCall(find_steps_hat(findings));
    }
    PetscCall(find_sufficient_size(findings));
    return find_law(findings);
}
