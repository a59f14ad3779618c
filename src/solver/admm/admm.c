/* The alternating direction method of multipliers for any objective (Boyd, Parikh, Chu, Peleato and
 * Eckstein, Found. Trends Mach. Learn. 3, 2011), as an iteration on v = u + ρz.
 * docs/maintainers/solvers.md writes it out.
 *
 * Every term but a least-squares one is split off. Their operators form one stack G, in which each
 * part's factor gives it a ρ of its own. Rows that make the penalty's part circulant are added with
 * no penalty: their u is zero, and the minimiser stays.
 *
 * A small λ needs a small ρ, and for a wide A that leaves conjugate gradients an ill-conditioned
 * AᵀA + ρGᵀG. Then Ax is split off too, with a weight γ < 1, so that the matrix is AᵀA + (ρ/γ)GᵀG.
 * Its multiplier is needed only times Aᵀ, where it is a running mean of Aᵀ(Ax − y): the data
 * multiplier. */
#include "solver/composite/certificate.h"

#include "base/blas.h"
#include "base/vector.h"
#include "solver/admm/anderson.h"
#include "solver/admm/normal.h"
#include "solver/tao.h"

enum {
    ROUND = 8, /* iterations to one step of Anderson's method, and to one solve with no guess */
    CHECK_EVERY = 3 * ROUND, /* a check costs about two iterations */
    FIRST_REVIEW = 6 * ROUND /* of ρ, once the start is forgotten */
};

/* Near 2 is fastest, and 2 itself need not converge. */
static const double RELAXATION = 1.8;

/* ρ changes by a factor between these, or not at all. */
static const double LEAST_CHANGE = 1.5;
static const double MAX_CHANGE = 8;

/* For a wide A, ρ/γ rises while an iteration takes more steps than this, up to a share of the
 * parity. */
static const double MAX_STEPS = 5;
static const double MAX_EFFECTIVE_RHO = 0.15;

/* While z drifts along the null space of A, its travel would drive ρ to nothing. So with a split,
 * ρ stays above this multiple of ‖u‖/‖z‖. */
static const double MIN_RHO = 7;

/* Of a further term's ρ, against the penalty's or the data's curvature. A bound that holds nothing
 * would drive it to zero, and be slow to act at the next λ. */
static const double MIN_FURTHER_RHO = 1e-4;

/* Where TGV's answer is affine, z stands still, and ρ would rise until rounding stops the solve. So
 * it rises no more once the primal residual is under this share of the dual. */
static const double LEAST_LAG = 1e-3;

/* A split term. The penalty is the first. */
typedef struct {
    const Term *term;
    size_t first; /* of its rows in G */
    size_t rows;
    double gain; /* of its part, without the factor */
} Split;

typedef struct {
    Composite *composite;
    Stacked stacked;
    Split split[MAX_TERMS];
    Operator *transform; /* G */
    Normal *normal;
    Anderson *anderson;
    double rho;
    double least_effective_rho; /* of ρ/γ */
    double gamma;
    PetscInt steps;      /* of this solve, counting those of conjugate gradients */
    Residuals residuals; /* at the last check */

    double *v; /* and after it the data multiplier, over multiplier_unit */
    double *data_multiplier;
    double multiplier_unit; /* which gives it about its due weight in Anderson's norm */
    double *right;          /* one entry for each of x */
    double *u;
    double *transformed; /* Gx, or on the way there the right-hand side's ρz − u */
    double *old_v;       /* at the last review of ρ */
    double *old_u;
    double *work;
} Admm;

static PetscErrorCode add_split(Arena *arena, Admm *admm, const Term *term)
{
    const size_t k = admm->stacked.count++;
    Operator *part = term->transform;
    PetscCall(part ? PETSC_SUCCESS : regtune_operator_identity(arena, term->f.size, &part));
    Split *split = &admm->split[k];
    PetscCall(regtune_operator_gain(part, &split->gain));
    PetscCall(k == 0 && part->type->wrapped ? part->type->wrapped(part, &part) : PETSC_SUCCESS);
    admm->stacked.part[k] = part;
    admm->stacked.factor[k] = 1;
    *split = (Split){term, k ? split[-1].first + split[-1].rows : 0, part->rows, split->gain};
    return PETSC_SUCCESS;
}

static PetscErrorCode stack_terms(Arena *arena, Admm *admm)
{
    const Objective *objective = &admm->composite->objective;
    Stacked *stacked = &admm->stacked;
    for (size_t t = PENALTY_TERM; t < objective->count; t++) {
        PetscCall(add_split(arena, admm, &objective->term[t]));
    }
    if (!regtune_is_least_squares(objective)) {
        PetscCall(add_split(arena, admm, &objective->term[DATA_TERM]));
    }
    stacked->whole = stacked->part[0];
    if (stacked->count > 1) {
        PetscCall(regtune_operator_stack(arena, stacked->count, stacked->part, stacked->factor,
                                         &stacked->whole));
        ALLOCATE(arena, stacked->whole->columns, admm->composite->others);
        ALLOCATE(arena, stacked->whole->rows, admm->work);
    }
    admm->transform = stacked->whole;
    return PETSC_SUCCESS;
}

static PetscErrorCode create(Arena *arena, Composite *composite, void **state)
{
    Admm *admm;
    ALLOCATE(arena, 1, admm);
    admm->composite = composite;
    *state = admm;
    PetscCall(stack_terms(arena, admm));

    const size_t rows = admm->transform->rows;
    const size_t size = admm->transform->columns;
    ALLOCATE(arena, rows + size, admm->v);
    ALLOCATE(arena, size, admm->right);
    admm->data_multiplier = admm->v + rows;
    ALLOCATE(arena, rows, admm->u);
    ALLOCATE(arena, rows, admm->transformed);
    ALLOCATE(arena, rows, admm->old_v);
    ALLOCATE(arena, rows, admm->old_u);
    PetscCall(regtune_anderson_create(arena, rows + size, &admm->anderson));
    return regtune_normal_create(arena, composite, &admm->stacked, &admm->normal);
}

/* Each term's ρ starts where it weighs as much as the data's curvature. A data term starts at y. */
static void reset(void *state)
{
    Admm *admm = state;
    const Composite *composite = admm->composite;
    memset(admm->v, 0, admm->transform->rows * sizeof *admm->v);
    memset(admm->u, 0, admm->transform->rows * sizeof *admm->u);
    admm->rho = regtune_composite_parity(composite);
    admm->least_effective_rho = 0;
    admm->gamma = 1;
    for (size_t k = 1; k < admm->stacked.count; k++) {
        const Split *split = &admm->split[k];
        admm->stacked.factor[k] = composite->transform_gain / split->gain;
        if (split->term->f.data) {
            cblas_daxpy((int)split->rows, admm->rho * admm->stacked.factor[k], split->term->f.data,
                        1, admm->v + split->first, 1);
        }
    }
}

/* Finds the u that goes with v. */
static PetscErrorCode project(Admm *admm)
{
    const double lambda = admm->composite->lambda;
    PetscCall(regtune_moreau(&admm->split[0].term->f, lambda, admm->rho, admm->v, admm->u));
    for (size_t k = 1; k < admm->stacked.count; k++) {
        const Split *split = &admm->split[k];
        const double factor = admm->stacked.factor[k];
        regtune_axpby(split->rows, factor, admm->v + split->first, 0, admm->work);
        PetscCall(regtune_moreau(&split->term->f, split->term->scaled ? lambda : 1,
                                 admm->rho * factor * factor, admm->work, admm->u + split->first));
        cblas_dscal((int)split->rows, 1 / factor, admm->u + split->first, 1);
    }
    return PETSC_SUCCESS;
}

/* Sets γ for the present ρ. The data multiplier starts where it balances u. */
static PetscErrorCode weigh_data(Admm *admm, double u_factor)
{
    const Composite *composite = admm->composite;
    const int size = (int)admm->transform->columns;
    const bool was_split = admm->gamma < 1;
    const double effective_rho = fmax(admm->rho, admm->least_effective_rho);
    const double unit = composite->forward_gain / sqrt(effective_rho);
    admm->gamma = admm->rho / effective_rho;
    if (was_split) {
        cblas_dscal(size, u_factor * admm->multiplier_unit / unit, admm->data_multiplier, 1);
    } else if (admm->gamma < 1) {
        PetscCall(regtune_operator_adjoint(admm->transform, admm->u, admm->data_multiplier));
        cblas_dscal(size, -1 / unit, admm->data_multiplier, 1);
    }
    admm->multiplier_unit = unit;
    return regtune_normal_prepare(admm->normal, effective_rho);
}

/* Scales the u of the terms that λ multiplies, and each term's ρ by its own factor. Keeps z. */
static PetscErrorCode rescale(Admm *admm, double u_factor, const double *rho_factor)
{
    for (size_t k = 0; k < admm->stacked.count; k++) {
        const Split *split = &admm->split[k];
        const double change = sqrt(rho_factor[k] / rho_factor[0]);
        const double by_u = (split->term->scaled ? u_factor : 1) / change;
        for (size_t i = split->first; i < split->first + split->rows; i++) {
            admm->v[i] = by_u * admm->u[i] + rho_factor[0] * change * (admm->v[i] - admm->u[i]);
        }
        admm->stacked.factor[k] *= change;
    }
    admm->rho *= rho_factor[0];
    PetscCall(project(admm));
    PetscCall(weigh_data(admm, u_factor));
    const Operator *transform = admm->transform;
    regtune_anderson_restart(admm->anderson,
                             transform->rows + (admm->gamma < 1 ? transform->columns : 0), admm->v);
    return PETSC_SUCCESS;
}

/* Finds the x that goes with v and u, and Gx. */
static PetscErrorCode find_x(Admm *admm, bool roughly)
{
    const Composite *composite = admm->composite;
    const double boost = 1 / admm->gamma;
    for (size_t i = 0; i < admm->transform->rows; i++) {
        admm->transformed[i] = boost * (admm->v[i] - 2 * admm->u[i]);
    }
    const double *right = composite->back;
    if (!regtune_is_least_squares(&composite->objective)) {
        right = memset(admm->right, 0, admm->transform->columns * sizeof(double));
    } else if (admm->gamma < 1) {
        const double share = (1 - boost) * admm->multiplier_unit;
        for (size_t j = 0; j < admm->transform->columns; j++) {
            admm->right[j] = right[j] + share * admm->data_multiplier[j];
        }
        right = admm->right;
    }
    PetscCall((roughly ? regtune_normal_guess : regtune_normal_solve)(
        admm->normal, right, admm->transformed, &admm->steps));
    return regtune_operator_apply(admm->transform, composite->x, admm->transformed);
}

static PetscErrorCode advance(Admm *admm)
{
    const double rho = admm->rho;
    double *v = admm->v;
    for (size_t i = 0; i < admm->transform->rows; i++) {
        v[i] += RELAXATION * (rho * admm->transformed[i] - (v[i] - admm->u[i]));
    }
    if (admm->gamma < 1) {
        const double rate = RELAXATION * admm->gamma / (1 + admm->gamma);
        const double per_unit = 1 / admm->multiplier_unit;
        const double *back = admm->composite->back;
        double *square = admm->right;
        PetscCall(regtune_normal_square(admm->normal, admm->transformed, square));
        for (size_t j = 0; j < admm->transform->columns; j++) {
            admm->data_multiplier[j] +=
                rate * (per_unit * (square[j] - back[j]) - admm->data_multiplier[j]);
        }
    }
    return PETSC_SUCCESS;
}

static void mark(Admm *admm)
{
    memcpy(admm->old_v, admm->v, admm->transform->rows * sizeof *admm->v);
    memcpy(admm->old_u, admm->u, admm->transform->rows * sizeof *admm->u);
}

static double least_rho(const Admm *admm)
{
    const size_t rows = admm->split[0].rows;
    if (admm->gamma == 1 || !regtune_is_norm(&admm->split[0].term->f)) {
        return 0;
    }
    const double ratio =
        regtune_length(rows, admm->u) / sqrt(regtune_squared_distance(rows, admm->v, admm->u));
    return admm->rho * fmin(2, MIN_RHO * ratio);
}

/* A large ρ settles u quickly and z slowly, and the best leaves them equally far to go. Unless G =
 * I, u can also drift where Gᵀ does not see it, so the residuals have a small say. */
static double rho_factor_of(const Admm *admm, size_t k)
{
    const Split *split = &admm->split[k];
    double u_travel = 0;
    double z_travel = 0;
    for (size_t i = split->first; i < split->first + split->rows; i++) {
        const double change = admm->u[i] - admm->old_u[i];
        u_travel += change * change;
        z_travel += PetscSqr(admm->v[i] - admm->old_v[i] - change);
    }
    const double lag =
        k == 0 && split->term->transform ? admm->residuals.primal / admm->residuals.dual : 1;
    const bool ahead = admm->composite->lifted && lag < LEAST_LAG;
    const double balanced = sqrt(u_travel / z_travel) * pow(lag, 0.05);
    const double wanted = ahead ? fmin(balanced, 1) : balanced;
    const double now = admm->rho * PetscSqr(admm->stacked.factor[k]);
    const double rho =
        now * (isnan(wanted) ? 1 : PetscClipInterval(wanted, 1 / MAX_CHANGE, MAX_CHANGE));

    const double unit = PetscSqr(admm->split[0].gain / split->gain);
    const double parity = unit * regtune_composite_parity(admm->composite);
    const double least = k ? MIN_FURTHER_RHO * fmin(unit * admm->rho, parity) : least_rho(admm);
    const double factor = PetscClipInterval(fmax(rho, least), 1e-12 * parity, 1e8 * parity) / now;
    return factor > LEAST_CHANGE || factor < 1 / LEAST_CHANGE ? factor : 1;
}

/* `pace` is the steps that an iteration has taken since the last review. */
static PetscErrorCode review_rho(Admm *admm, double pace)
{
    const Composite *composite = admm->composite;
    const double effective_rho = admm->rho / admm->gamma;
    const double largest = MAX_EFFECTIVE_RHO * regtune_composite_parity(composite);
    bool change = composite->forward->rows < composite->forward->columns && pace > MAX_STEPS &&
                  LEAST_CHANGE * effective_rho < largest &&
                  regtune_is_least_squares(&composite->objective);
    if (change) {
        admm->least_effective_rho = fmin(4 * effective_rho, largest);
    }
    double factor[MAX_TERMS] = {1};
    for (size_t k = 0; k < admm->stacked.count; k++) {
        factor[k] = rho_factor_of(admm, k);
        change |= factor[k] != 1;
    }
    PetscCall(change ? rescale(admm, 1, factor) : PETSC_SUCCESS);
    mark(admm);
    return PETSC_SUCCESS;
}

/* Gives the composite the further terms' gradient. `distance` is their ‖Kx − z‖, over K's gain. */
static PetscErrorCode measure_others(Admm *admm, double *distance)
{
    *distance = 0;
    for (size_t k = 1; k < admm->stacked.count; k++) {
        const Split *split = &admm->split[k];
        double squares = 0;
        for (size_t i = split->first; i < split->first + split->rows; i++) {
            squares += PetscSqr(admm->transformed[i] - (admm->v[i] - admm->u[i]) / admm->rho);
            admm->work[i] = admm->u[i];
        }
        *distance = hypot(*distance, sqrt(squares) / (admm->stacked.factor[k] * split->gain));
    }
    memset(admm->work, 0, admm->split[0].rows * sizeof(double));
    return regtune_operator_adjoint(admm->transform, admm->work, admm->composite->others);
}

static PetscErrorCode check(Admm *admm, Tao tao, bool *over)
{
    Composite *composite = admm->composite;
    Residuals *residuals = &admm->residuals;
    for (size_t i = 0; i < composite->penalty->f.size; i++) {
        composite->z[i] = (admm->v[i] - admm->u[i]) / admm->rho;
    }
    double distance = 0;
    PetscCall(composite->others ? measure_others(admm, &distance) : PETSC_SUCCESS);

    /* For G = I the result is z, so it must make the gradient vanish itself. */
    const bool own = !composite->penalty->transform && !composite->others;
    PetscCall(regtune_composite_certify(composite, own ? composite->z : composite->x,
                                        own ? composite->z : admm->transformed, admm->u,
                                        residuals));
    residuals->both = hypot(residuals->both, regtune_composite_relative(composite, distance));
    return regtune_tao_check(tao, admm->steps, composite->value, residuals->both, over);
}

static PetscErrorCode solve(void *state, double ratio, Tao tao)
{
    Admm *admm = state;
    PetscCall(rescale(admm, ratio, (const double[MAX_TERMS]){1, 1, 1, 1}));
    mark(admm);
    admm->steps = 0;

    /* Reviews grow rarer, since the method is only sure to converge while ρ stands still. */
    size_t review = FIRST_REVIEW;
    size_t reviewed = 0;
    PetscInt steps = 0; /* by then */
    for (size_t iteration = 1;; iteration++) {
        bool over = false;
        PetscCall(find_x(admm, iteration % ROUND != 1));
        if (iteration % CHECK_EVERY == 1) {
            PetscCall(check(admm, tao, &over));
        }
        if (over) {
            return PETSC_SUCCESS;
        }

        PetscCall(advance(admm));
        if (iteration % ROUND == 0) {
            regtune_anderson_step(admm->anderson, admm->v);
        }
        PetscCall(project(admm));
        if (iteration % ROUND == 0 && iteration >= review) {
            PetscCall(
                review_rho(admm, (double)(admm->steps - steps) / (double)(iteration - reviewed)));
            reviewed = iteration;
            steps = admm->steps;
            review += FIRST_REVIEW + review / 32;
        }
    }
}

/* With a G the last digits come slowly, above all for isotropic TV, whose flat regions have their u
 * on the ball. TGV is slower still, and its x lies further off at the same residual. */
static PetscErrorCode create_path(Arena *arena, const Task *task, Path *path)
{
    const Term *penalty = regtune_penalty(task);
    const bool slow = penalty->transform && regtune_is_norm(&penalty->f);
    const bool lifted = penalty->ratio > 0;
    const double slack = slow ? (penalty->f.type->separable || lifted ? 2 : 10)
                         : regtune_is_standard(task, NULL) ? 0.01
                                                           : 0.3;
    Algorithm *algorithm;
    ALLOCATE(arena, 1, algorithm);
    *algorithm = (Algorithm){lifted ? 500000 : 50000, slack, create, reset, solve};
    return regtune_descent_path(arena, task, algorithm, path);
}

const Solver regtune_admm = {
    .id = {"admm", "the general solver, for any objective"},
    .create = create_path,
    .pointwise = true,
    .general = true,
};
