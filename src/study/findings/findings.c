#include "study/findings/findings.h"

#include "base/vector.h"
#include "choice/curve.h"
#include "choice/trust.h"

PetscErrorCode regtune_find_scalar(const Findings *findings, const char *name,
                                   const char *long_name, double value)
{
    double *scalar;
    FINDING(findings, scalar, name, "", long_name);
    *scalar = value;
    return PETSC_SUCCESS;
}

static PetscErrorCode add_axes(const Findings *findings)
{
    const Study *study = findings->study;
    const Plan *plan = &findings->pass->plan;
    const Grid grid = findings->pass->grid;
    Result *result = findings->result;
    PetscCall(regtune_result_axis(result, "lambda", "regularization parameter", grid.count, false,
                                  grid.lambda));
    if (study->command == LEARN) {
        return regtune_result_axis(result, "sample", "sample", plan->train_samples, true, NULL);
    }
    PetscCall(regtune_result_axis(result, "noise", "noise level", plan->noises, false,
                                  study->simulated ? study->settings.noise.value : &(double){NAN}));
    PetscCall(regtune_result_axis(result, "train_size", "training samples", plan->sizes, true,
                                  plan->train_size));
    return regtune_result_axis(result, "trial", "trial", plan->trials, true, NULL);
}

static PetscErrorCode find_lambda_hat(Findings *findings)
{
    const Pass *pass = findings->pass;
    const size_t cells = regtune_plan_cells(&pass->plan);
    double *lambda_hat;
    FINDING(findings, findings->empirical_risk, "empirical_risk", "noise train_size trial lambda",
            "mean loss on the training samples");
    FINDING(findings, lambda_hat, "lambda_hat", "noise train_size trial",
            "learned regularization parameter");
    FINDING(findings, findings->risk_at_hat, "risk_at_lambda_hat", "noise train_size trial",
            pass->keeps_rows ? "empirical risk at lambda_hat" : "expected risk at lambda_hat");
    ALLOCATE(findings->result->arena, cells, findings->best);

    for (size_t cell = 0; cell < cells; cell++) {
        double *risk = findings->empirical_risk + cell * pass->grid.count;
        regtune_pass_empirical_risk(pass, cell, risk);
        findings->best[cell] = regtune_argmin(pass->grid.count, risk);
        lambda_hat[cell] = pass->grid.lambda[findings->best[cell]];
        findings->risk_at_hat[cell] = risk[findings->best[cell]];
    }
    findings->largest_size = regtune_argmax_norm(pass->plan.sizes, pass->plan.train_size);
    return PETSC_SUCCESS;
}

static PetscErrorCode find_steps(const Findings *findings)
{
    const Method *method = findings->study->settings.method;
    const Grid grid = findings->pass->grid;
    double *steps;
    FINDING(findings, steps, "steps", "lambda", "number of iterations");
    for (size_t j = 0; j < grid.count; j++) {
        steps[j] = regtune_steps(method, grid.lambda[j]);
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode assess(const Findings *findings, const LossTable *table, Trust *trust)
{
    Arena scratch = {0};
    const PetscErrorCode outcome =
        regtune_trust_assess(&scratch, table, findings->study->settings.seed, trust);
    regtune_release(&scratch);
    return outcome;
}

static PetscErrorCode find_trust(Findings *findings)
{
    const Pass *pass = findings->pass;
    double *loss = pass->tally.slots + pass->at.rows;
    Trust trust;
    PetscCall(regtune_result_add(findings->result, "loss", "sample lambda", "loss of each sample",
                                 &loss));
    FINDING(findings, trust.standard_error, "standard_error", "lambda",
            "standard error of the empirical risk");
    const LossTable table = regtune_pass_table(pass, findings->empirical_risk);
    PetscCall(assess(findings, &table, &trust));

    const struct {
        const char *name;
        const char *long_name;
        double value;
    } scalars[] = {
        {"lambda_hat_low", "lower end of the 90% bootstrap interval", trust.interval_low},
        {"lambda_hat_high", "upper end of the 90% bootstrap interval", trust.interval_high},
        {"lambda_near_low", "smallest lambda within 5% of the best risk", trust.near_low},
        {"lambda_near_high", "largest lambda within 5% of the best risk", trust.near_high},
        {"lambda_one_standard_error", "largest lambda within one standard error of the best risk",
         trust.one_standard_error},
        {"leave_one_out_risk", "leave-one-out estimate of the risk on new data",
         trust.leave_one_out},
    };
    for (size_t i = 0; i < LENGTH(scalars); i++) {
        PetscCall(
            regtune_find_scalar(findings, scalars[i].name, scalars[i].long_name, scalars[i].value));
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_findings_gather(Arena *arena, Findings *findings)
{
    const Study *study = findings->study;
    PetscCall(regtune_result_create(arena, &findings->result));
    PetscCall(add_axes(findings));
    PetscCall(find_lambda_hat(findings));
    if (study->settings.method->step_power > 0) {
        PetscCall(find_steps(findings));
    }
    PetscCall(study->command == LEARN ? find_trust(findings) : regtune_find_sweep(findings));
    PetscCall(regtune_find_rules(findings));
    PetscCall(regtune_find_guarantees(findings));
    PetscCall(regtune_find_warnings(findings));
    PetscCall(regtune_find_baseline(findings));
    PetscCall(regtune_find_examples(findings));
    return regtune_find_provenance(findings);
}
