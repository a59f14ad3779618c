#include "solver/admm/normal.h"

#include "base/blas.h"
#include "base/random.h"
#include "base/vector.h"
#include "operator/convolution.h"

enum {
    PROBES = 24,       /* they leave each eigenvalue about 20% off */
    MAX_STEPS = 200,   /* of conjugate gradients */
    TRUSTED_STEPS = 2, /* a solve in fewer shows that the circulant is a fair model */
    LAST_GUESS = 3000  /* steps into a solve, since only true solves are sure to converge */
};

/* A guess takes this multiple of the circulant at first, and never more than the second. */
static const double FIRST_CAUTION = 2;
static const double MAX_CAUTION = 1000;

/* Of the residual in one solve. The next solve starts where this one ends, so a little will mostly
 * do. Where it does not, the errors keep the outer iteration from settling: so ask for more as the
 * steps mount. */
static double reduction_after(PetscInt steps)
{
    return 0.3 / (1 + (double)steps / 20000);
}

/* Eigenvalues under this share of the largest are rounding. */
static const double NEGLIGIBLE = 1e-15;

/* MᵀM for one of the operators. */
typedef struct {
    Operator *op;
    double *symbol; /* the eigenvalues of a circulant like it */
    bool circulant;
} Square;

struct Normal {
    Composite *composite;
    size_t size;
    Square forward; /* of no operator if it is left out */
    const Stacked *stacked;
    Square part[MAX_TERMS];
    bool circulant_parts;
    double rho;
    Convolution *fourier;
    double *inverse; /* of the two symbols' sum, with the transforms' normalisation */

    /* For guesses, which take a multiple of its circulant for AᵀA. */
    bool worth_guessing;
    bool trusted;   /* the last solve was short, so the circulant is a fair model */
    bool guessing;  /* `left` is that model's, not the true one */
    double caution; /* the multiple */
    double *known;  /* x before the guesses */

    double *range;
    double *left; /* (AᵀA + ρGᵀG)x, updated with x */
    double *residual;
    double *direction;
    double *product;
};

static PetscErrorCode apply_square(Normal *normal, const Square *square, const double *x, double *y)
{
    return regtune_operator_round_trip(square->op, x, 0, normal->range, y);
}

/* Multiplies fourier->signal by the circulant with these eigenvalues, and by its size. */
static void filter(Convolution *fourier, const double *restrict eigenvalue)
{
    double *restrict spectrum = (double *)fourier->spectrum;
    fftw_execute(fourier->forward);
    for (size_t k = 0; k < fourier->frequencies; k++) {
        spectrum[2 * k] *= eigenvalue[k];
        spectrum[2 * k + 1] *= eigenvalue[k];
    }
    fftw_execute(fourier->backward);
}

static void add_power(Convolution *fourier, const double *x, double *power)
{
    regtune_convolution_transform(fourier, x);
    for (size_t k = 0; k < fourier->frequencies; k++) {
        power[k] += PetscSqr(creal(fourier->spectrum[k])) + PetscSqr(cimag(fourier->spectrum[k]));
    }
}

/* From the response to an impulse. */
static PetscErrorCode take_symbol(Normal *normal, Square *square)
{
    Convolution *fourier = normal->fourier;
    double *probe = normal->direction;
    memset(probe, 0, normal->size * sizeof *probe);
    probe[0] = 1;
    PetscCall(apply_square(normal, square, probe, normal->product));
    regtune_convolution_transform(fourier, normal->product);
    for (size_t k = 0; k < fourier->frequencies; k++) {
        square->symbol[k] = creal(fourier->spectrum[k]);
    }
    return PETSC_SUCCESS;
}

/* The root-mean-square gain at each frequency. An operator without structure gets a flat one. */
static PetscErrorCode estimate_symbol(Normal *normal, Square *square)
{
    Random random = regtune_random(0, STREAM_PROBE, 0, 0);
    Convolution *fourier = normal->fourier;
    double *sent = normal->inverse;
    memset(sent, 0, fourier->frequencies * sizeof *sent);
    memset(square->symbol, 0, fourier->frequencies * sizeof *square->symbol);
    for (int probe = 0; probe < PROBES; probe++) {
        regtune_normals(&random, normal->size, normal->direction);
        PetscCall(apply_square(normal, square, normal->direction, normal->product));
        add_power(fourier, normal->direction, sent);
        add_power(fourier, normal->product, square->symbol);
    }
    for (size_t k = 0; k < fourier->frequencies; k++) {
        square->symbol[k] = sqrt(square->symbol[k] / sent[k]);
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode create_square(Arena *arena, Normal *normal, Operator *op, Square *square)
{
    const size_t frequencies = normal->fourier->frequencies;
    *square = (Square){.op = op, .circulant = !op || op->type->circulant};
    ALLOCATE(arena, frequencies, square->symbol);
    if (op) {
        PetscCall((square->circulant ? take_symbol : estimate_symbol)(normal, square));
    }
    const double least = NEGLIGIBLE * regtune_max_norm(frequencies, square->symbol);
    for (size_t k = 0; k < frequencies; k++) {
        square->symbol[k] = square->symbol[k] > least ? square->symbol[k] : 0;
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_normal_create(Arena *arena, Composite *composite, const Stacked *stacked,
                                     Normal **normal)
{
    Operator *transform = stacked->whole;
    Normal *made;
    ALLOCATE(arena, 1, made);
    made->composite = composite;
    made->stacked = stacked;
    made->size = transform->columns;
    *normal = made;

    /* Any convolution brings the transforms. */
    const double one = 1;
    Operator *unit;
    PetscCall(regtune_operator_convolution(
        arena, composite->space, (Shape){composite->space.shape.axes, {1, 1, 1}}, &one, &unit));
    made->fourier = regtune_convolution_of(unit);

    ALLOCATE(arena, made->fourier->frequencies, made->inverse);
    ALLOCATE(arena, PetscMax(composite->forward->rows, transform->rows), made->range);
    ALLOCATE(arena, made->size, made->known);
    ALLOCATE(arena, made->size, made->left);
    ALLOCATE(arena, made->size, made->residual);
    ALLOCATE(arena, made->size, made->direction);
    ALLOCATE(arena, made->size, made->product);
    const bool smooth = regtune_is_least_squares(&composite->objective);
    PetscCall(create_square(arena, made, smooth ? composite->forward : NULL, &made->forward));
    made->circulant_parts = true;
    for (size_t p = 0; p < stacked->count; p++) {
        PetscCall(create_square(arena, made, stacked->part[p], &made->part[p]));
        made->circulant_parts &= made->part[p].circulant;
    }
    made->worth_guessing = !made->forward.circulant && made->circulant_parts &&
                           composite->forward->work > 2 * unit->work;
    return PETSC_SUCCESS;
}

static bool is_direct(const Normal *normal)
{
    return normal->forward.circulant && normal->circulant_parts;
}

/* y = (AᵀA + ρGᵀG)x. It overwrites fourier->signal. */
static PetscErrorCode apply_matrix(Normal *normal, const double *x, double *y)
{
    if (normal->forward.op) {
        PetscCall(apply_square(normal, &normal->forward, x, y));
    } else {
        memset(y, 0, normal->size * sizeof *y);
    }
    PetscCall(regtune_operator_round_trip(normal->stacked->whole, x, 0, normal->range,
                                          normal->fourier->signal));
    cblas_daxpy((int)normal->size, normal->rho, normal->fourier->signal, 1, y, 1);
    return PETSC_SUCCESS;
}

static void set_caution(Normal *normal, double caution)
{
    normal->caution = caution;
    for (size_t k = 0; k < normal->fourier->frequencies; k++) {
        double sum = caution * normal->forward.symbol[k];
        for (size_t p = 0; p < normal->stacked->count; p++) {
            sum += normal->rho * PetscSqr(normal->stacked->factor[p]) * normal->part[p].symbol[k];
        }
        normal->inverse[k] = sum > 0 ? 1 / (sum * (double)normal->size) : 0;
    }
}

PetscErrorCode regtune_normal_prepare(Normal *normal, double rho)
{
    normal->rho = rho;
    normal->guessing = false;
    set_caution(normal, normal->worth_guessing ? FIRST_CAUTION : 1);
    return is_direct(normal) ? PETSC_SUCCESS
                             : apply_matrix(normal, normal->composite->x, normal->left);
}

/* Conjugate gradients from x, for the right-hand side in `residual`. KSP would spend a product on
 * the first residual, and there are only two or three steps. */
static PetscErrorCode iterate(Normal *normal, PetscInt *steps)
{
    const int size = (int)normal->size;
    double *filtered = normal->fourier->signal;
    cblas_daxpy(size, -1, normal->left, 1, normal->residual, 1);
    double goal = 0;
    double before = 0;
    for (int k = 0; k < MAX_STEPS; k++) {
        cblas_dcopy(size, normal->residual, 1, filtered, 1);
        filter(normal->fourier, normal->inverse);
        const double squares = regtune_dot(normal->size, normal->residual, filtered);
        goal = k ? goal : PetscSqr(reduction_after(*steps)) * squares;
        if (!(squares > goal)) {
            break;
        }
        regtune_axpby((size_t)size, 1, filtered, k ? squares / before : 0, normal->direction);
        before = squares;
        *steps += k > 0;

        PetscCall(apply_matrix(normal, normal->direction, normal->product));
        const double quadratic_form = regtune_dot(normal->size, normal->direction, normal->product);
        if (!(quadratic_form > 0)) {
            break;
        }
        cblas_daxpy(size, squares / quadratic_form, normal->direction, 1, normal->composite->x, 1);
        cblas_daxpy(size, squares / quadratic_form, normal->product, 1, normal->left, 1);
        cblas_daxpy(size, -squares / quadratic_form, normal->product, 1, normal->residual, 1);
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode find_right(Normal *normal, const double *b, const double *w, double *right)
{
    PetscCall(regtune_operator_adjoint(normal->stacked->whole, w, right));
    cblas_daxpy((int)normal->size, 1, b, 1, right, 1);
    return PETSC_SUCCESS;
}

/* Makes `left` true again. Guesses overshoot where the model is softer than AᵀA, so it is
 * stiffened if it was so along their way. */
static PetscErrorCode end_guesses(Normal *normal)
{
    const double *x = normal->composite->x;
    PetscCall(apply_matrix(normal, x, normal->product));
    double excess = 0;
    for (size_t j = 0; j < normal->size; j++) {
        excess += (x[j] - normal->known[j]) * (normal->product[j] - normal->left[j]);
        normal->left[j] = normal->product[j];
    }
    const double caution = normal->caution * (excess > 0 ? 1.5 : 0.9);
    set_caution(normal, PetscClipInterval(caution, 1, MAX_CAUTION));
    normal->guessing = false;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_normal_solve(Normal *normal, const double *b, const double *w,
                                    PetscInt *steps)
{
    *steps += 1;
    if (is_direct(normal)) {
        PetscCall(find_right(normal, b, w, normal->fourier->signal));
        filter(normal->fourier, normal->inverse);
        cblas_dcopy((int)normal->size, normal->fourier->signal, 1, normal->composite->x, 1);
        return PETSC_SUCCESS;
    }
    if (normal->guessing) {
        PetscCall(end_guesses(normal));
        *steps += 1;
    }
    PetscCall(find_right(normal, b, w, normal->residual));
    const PetscInt before = *steps;
    PetscCall(iterate(normal, steps));
    normal->trusted =
        normal->worth_guessing && *steps - before < TRUSTED_STEPS && *steps < LAST_GUESS;
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_normal_guess(Normal *normal, const double *b, const double *w,
                                    PetscInt *steps)
{
    if (!normal->trusted) {
        return regtune_normal_solve(normal, b, w, steps);
    }
    const int size = (int)normal->size;
    double *change = normal->fourier->signal;
    if (!normal->guessing) {
        cblas_dcopy(size, normal->composite->x, 1, normal->known, 1);
        normal->guessing = true;
    }
    regtune_axpby((size_t)size, -1, normal->left, 0, change);
    PetscCall(find_right(normal, b, w, normal->left));
    cblas_daxpy(size, 1, normal->left, 1, change, 1);
    filter(normal->fourier, normal->inverse);
    cblas_daxpy(size, 1, change, 1, normal->composite->x, 1);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_normal_square(Normal *normal, const double *transformed, double *square)
{
    PetscCall(regtune_operator_adjoint(normal->stacked->whole, transformed, square));
    regtune_axpby(normal->size, 1, normal->left, -normal->rho, square);
    return PETSC_SUCCESS;
}
