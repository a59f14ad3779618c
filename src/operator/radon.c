/* Joseph's projector (IEEE Trans. Med. Imaging 1, 1982): a ray crosses every row, or if it is
 * nearer the horizontal every column, and interpolates along each such line. The adjoint gathers
 * the same weights pixel by pixel, so both loops vectorise. */
#include "operator/radon.h"

#include "base/clones.h"
#include "base/pulse.h"

enum {
    MARGIN = 2,       /* zeros at each end of a line or a view, which spare the loops a test */
    VIEWS_AT_ONCE = 8 /* they stay in the cache while the lines pass */
};

/* Ray d crosses line k at origin + k·shear + d·step, and has the length |step| there. */
typedef struct {
    int along; /* 0 if its lines are the rows, and 1 for the columns */
    double origin, shear, step;
} View;

typedef struct {
    size_t count, length;
    double *values;   /* with margins */
    size_t stride[2]; /* in the image, from line to line and along one */
} Padded;

typedef struct {
    Scan scan;
    View *view;
    Padded lines[2];
    Padded sinogram;
} Radon;

static double *line_of(const Padded *lines, size_t k)
{
    return lines->values + k * (lines->length + 2 * (size_t)MARGIN);
}

static void load(const Padded *lines, const double *array)
{
    for (size_t k = 0; k < lines->count; k++) {
        double *line = line_of(lines, k) + MARGIN;
        for (size_t i = 0; i < lines->length; i++) {
            line[i] = array[k * lines->stride[0] + i * lines->stride[1]];
        }
    }
}

static void clear(const Padded *lines)
{
    memset(lines->values, 0,
           (size_t)(line_of(lines, lines->count) - lines->values) * sizeof(double));
}

static void add_to(const Padded *lines, double *array)
{
    for (size_t k = 0; k < lines->count; k++) {
        const double *line = line_of(lines, k) + MARGIN;
        for (size_t i = 0; i < lines->length; i++) {
            array[k * lines->stride[0] + i * lines->stride[1]] += line[i];
        }
    }
}

/* Of the points origin + i·step, those that lie within one entry of a line. */
typedef struct {
    int first, end;
    double origin, step; /* counting the margin */
} Crossings;

static Crossings crossings(double origin, double step, size_t points, size_t length)
{
    const double ends[] = {(-1 - origin) / step, ((double)length - origin) / step};
    const double first = ceil(PetscMin(ends[0], ends[1]));
    const double end = floor(PetscMax(ends[0], ends[1])) + 1;
    return (Crossings){(int)PetscClipInterval(first, 0, (double)points),
                       (int)PetscClipInterval(end, 0, (double)points), origin + MARGIN, step};
}

CLONED static void project_line(Crossings at, const double *restrict line, double *restrict view)
{
    const double length = fabs(at.step);
#pragma omp simd
    for (int d = at.first; d < at.end; d++) {
        const double position = at.origin + d * at.step;
        const int below = (int)position;
        view[d] += length * (line[below] + (position - below) * (line[below + 1] - line[below]));
    }
}

/* Rays are at least a pixel apart on a line, so two at most touch a pixel. */
CLONED static void smear_line(Crossings at, const double *restrict view, double *restrict line)
{
    const double length = 1 / fabs(at.step);
    const double slope = length * length;
#pragma omp simd
    for (int i = at.first; i < at.end; i++) {
        const double position = at.origin + i * at.step;
        const int below = (int)position;
        const double fall = slope * (position - below);
        const double near = length - fall;
        const double far = length - slope + fall;
        line[i] += (near > 0 ? near : 0) * view[below] + (far > 0 ? far : 0) * view[below + 1];
    }
}

static void cross(const Radon *radon, bool adjoint, size_t v, size_t k)
{
    const View *view = &radon->view[v];
    const Padded *lines = &radon->lines[view->along];
    const size_t detectors = radon->scan.detectors;
    const double origin = view->origin + (double)k * view->shear;
    if (adjoint) {
        smear_line(crossings(-origin / view->step, 1 / view->step, lines->length, detectors),
                   line_of(&radon->sinogram, v), line_of(lines, k) + MARGIN);
    } else {
        project_line(crossings(origin, view->step, detectors, lines->length), line_of(lines, k),
                     line_of(&radon->sinogram, v) + MARGIN);
    }
}

static PetscErrorCode cross_all(const Radon *radon, bool adjoint)
{
    const Scan *scan = &radon->scan;
    for (size_t first = 0; first < scan->views; first += VIEWS_AT_ONCE) {
        for (size_t k = 0; k < PetscMax(scan->height, scan->width); k++) {
            for (size_t v = first; v < PetscMin(first + VIEWS_AT_ONCE, scan->views); v++) {
                if (k < radon->lines[radon->view[v].along].count) {
                    cross(radon, adjoint, v, k);
                }
            }
        }
        PetscCall(regtune_pulse());
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode apply(Operator *op, const double *x, double *y)
{
    const Radon *radon = op->state;
    load(&radon->lines[0], x);
    load(&radon->lines[1], x);
    clear(&radon->sinogram);
    PetscCall(cross_all(radon, false));
    memset(y, 0, op->rows * sizeof *y);
    add_to(&radon->sinogram, y);
    return PETSC_SUCCESS;
}

static PetscErrorCode adjoint(Operator *op, const double *y, double *x)
{
    const Radon *radon = op->state;
    load(&radon->sinogram, y);
    clear(&radon->lines[0]);
    clear(&radon->lines[1]);
    PetscCall(cross_all(radon, true));
    memset(x, 0, op->columns * sizeof *x);
    add_to(&radon->lines[0], x);
    add_to(&radon->lines[1], x);
    return PETSC_SUCCESS;
}

static const OperatorType type = {.name = "projector", .apply = apply, .adjoint = adjoint};

static View view_at(const Scan *scan, double degrees)
{
    const double c = cos(fmod(degrees, 360) * M_PI / 180);
    const double s = sin(fmod(degrees, 360) * M_PI / 180);
    if (fabs(c) >= fabs(s)) {
        return (View){0, scan->axis[1] - (scan->centre + scan->axis[0] * s) / c, s / c, 1 / c};
    }
    return (View){1, scan->axis[0] + (scan->centre - scan->axis[1] * c) / s, c / s, -1 / s};
}

static PetscErrorCode create_lines(Arena *arena, size_t count, size_t length, bool by_column,
                                   Padded *lines)
{
    *lines = (Padded){count, length, NULL, {by_column ? 1 : length, by_column ? count : 1}};
    ALLOCATE(arena, count * (length + 2 * (size_t)MARGIN), lines->values);
    return PETSC_SUCCESS;
}

static Space plane(size_t rows, size_t columns, bool by_column)
{
    const Shape shape = {2, {rows, columns}};
    return regtune_space(by_column ? regtune_shape_reverse(shape) : shape);
}

PetscErrorCode regtune_operator_radon(Arena *arena, Scan scan, Operator **op)
{
    Radon *radon;
    ALLOCATE(arena, 1, radon);
    radon->scan = scan;
    ALLOCATE(arena, scan.views, radon->view);
    for (size_t v = 0; v < scan.views; v++) {
        radon->view[v] = view_at(&scan, scan.degrees[v]);
    }
    PetscCall(create_lines(arena, scan.height, scan.width, scan.image_by_column, &radon->lines[0]));
    PetscCall(
        create_lines(arena, scan.width, scan.height, !scan.image_by_column, &radon->lines[1]));
    PetscCall(
        create_lines(arena, scan.views, scan.detectors, scan.sinogram_by_column, &radon->sinogram));
    PetscCall(regtune_operator_create(
        arena, &type, radon, plane(scan.height, scan.width, scan.image_by_column),
        plane(scan.views, scan.detectors, scan.sinogram_by_column), op));
    (*op)->work = 2 * (double)scan.views * (double)(*op)->columns;
    return PETSC_SUCCESS;
}
