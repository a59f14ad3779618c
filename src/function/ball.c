#include "function/ball.h"

#include "base/pulse.h"

#include <float.h>

enum {
    MAX_ROOT_STEPS = 100,
    ENTRIES_PER_PULSE = 4096
};

PetscErrorCode regtune_ball_create(Arena *arena, const Penalty *penalty, Ball *ball)
{
    ball->penalty = penalty;
    ALLOCATE(arena, PetscMax(penalty->rows, penalty->groups), ball->work);
    return PETSC_SUCCESS;
}

static void clip(size_t size, double radius, const double *restrict v, double *restrict u)
{
    for (size_t i = 0; i < size; i++) {
        const double above = v[i] > -radius ? v[i] : -radius;
        u[i] = above < radius ? above : radius;
    }
}

/* Leaves in ball->work the factor that brings each group into the ball. */
static void group_factors(const Ball *ball, double radius, const double *v)
{
    const Penalty *penalty = ball->penalty;
    double *factor = ball->work;
    memset(factor, 0, penalty->groups * sizeof *factor);
    for (size_t i = 0; i < penalty->rows; i++) {
        factor[penalty->group[i]] += v[i] * v[i];
    }
    for (size_t g = 0; g < penalty->groups; g++) {
        const double length = sqrt(factor[g]);
        factor[g] = radius / (length > radius ? length : radius);
    }
}

/* The ℓᵖ ball, 1/p + 1/q = 1. With a = |v|/radius, the projection w solves w + μwᵖ⁻¹ = a entry by
 * entry, for the μ that gives Σwᵖ = 1. All is done in logarithms, since p can be 1.001 or 1000. */

/* log w, and its derivative by log μ. The equation is convex in log w, and Newton's method starts
 * above the root, so it descends to it. */
static double solve_entry(double power, double log_a, double log_mu, double *derivative)
{
    double log_w = fmin(log_a, (log_a - log_mu) / power);
    for (int k = 0; k < MAX_ROOT_STEPS; k++) {
        const double kept = exp(log_w - log_a);
        const double shed = exp(log_mu + power * log_w - log_a);
        const double excess = log(kept + shed);
        log_w -= excess * (kept + shed) / (kept + power * shed);
        *derivative = -shed / (kept + power * shed);
        if (excess * fmax(power, 1 / power) < 1e-8 || excess < DBL_EPSILON) {
            break;
        }
    }
    return log_w;
}

/* u for one μ, with log Σwᵖ and its derivative by log μ. ball->work holds log a. */
static PetscErrorCode try_multiplier(const Ball *ball, double radius, double log_mu,
                                     const double *v, double *u, double *value, double *derivative)
{
    const double power = 1 / (ball->penalty->exponent - 1);
    double sum = 0;
    double change = 0;
    for (size_t i = 0; i < ball->penalty->rows; i++) {
        if (i % ENTRIES_PER_PULSE == 0) {
            PetscCall(regtune_pulse());
        }
        u[i] = 0;
        if (v[i] != 0) {
            double slope;
            const double log_w = solve_entry(power, ball->work[i], log_mu, &slope);
            const double term = exp((power + 1) * log_w);
            u[i] = copysign(fmin(radius * exp(log_w), fabs(v[i])), v[i]);
            sum += term;
            change += (power + 1) * term * slope;
        }
    }
    *value = log(sum);
    *derivative = change / sum;
    return PETSC_SUCCESS;
}

static PetscErrorCode project_power(const Ball *ball, double radius, const double *v, double *u)
{
    const Penalty *penalty = ball->penalty;
    Penalty dual = *penalty;
    dual.exponent = penalty->exponent / (penalty->exponent - 1);
    const double length = regtune_penalty_norm(&dual, v, NULL);
    if (!(length > radius)) {
        memcpy(u, v, penalty->rows * sizeof *u);
        return PETSC_SUCCESS;
    }
    const double log_radius = log(radius);
    for (size_t i = 0; i < penalty->rows; i++) {
        ball->work[i] = log(fabs(v[i])) - log_radius;
    }

    /* μ = ‖v − u‖_q / radius, which gives a bracket, and a first guess from a radial u. */
    double high = log(regtune_penalty_norm(penalty, v, NULL)) - log_radius;
    double low = log((length - radius) / (double)penalty->rows) - log_radius;
    double log_mu = high + log((length - radius) / length);
    for (int k = 0; k < MAX_ROOT_STEPS; k++) {
        double value = 0;
        double derivative = 0;
        PetscCall(try_multiplier(ball, radius, log_mu, v, u, &value, &derivative));
        *(value > 0 ? &low : &high) = log_mu;

        const double newton = log_mu - value / derivative;
        const double rounding = 4 * DBL_EPSILON * (1 + fabs(log_mu));
        if (fabs(value) <= rounding || fabs(newton - log_mu) <= rounding ||
            high - low <= rounding) {
            break;
        }
        log_mu = newton > low && newton < high ? newton : (low + high) / 2;
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_ball_project(const Ball *ball, double radius, const double *v, double *u)
{
    const Penalty *penalty = ball->penalty;
    if (penalty->kind == PENALTY_LQ) {
        return project_power(ball, radius, v, u);
    }
    if (penalty->kind == PENALTY_GROUP) {
        group_factors(ball, radius, v);
        for (size_t i = 0; i < penalty->rows; i++) {
            u[i] = ball->work[penalty->group[i]] * v[i];
        }
    } else {
        clip(penalty->rows, radius, v, u);
    }
    return PETSC_SUCCESS;
}

void regtune_ball_slopes(const Ball *ball, double radius, const double *v, const double *u,
                         double *slope)
{
    const Penalty *penalty = ball->penalty;
    if (penalty->kind == PENALTY_GROUP) {
        group_factors(ball, radius, v);
        for (size_t i = 0; i < penalty->rows; i++) {
            slope[i] = ball->work[penalty->group[i]];
        }
        return;
    }
    const double power = penalty->kind == PENALTY_LQ ? 1 / (penalty->exponent - 1) : 1;
    for (size_t i = 0; i < penalty->rows; i++) {
        slope[i] = u[i] == v[i] ? 1 : u[i] / (u[i] + power * (v[i] - u[i]));
    }
}
