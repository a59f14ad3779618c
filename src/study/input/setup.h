/* From settings and operands to a model and a method's task. Learning and applying share this. */
#ifndef REGTUNE_STUDY_INPUT_SETUP_H
#define REGTUNE_STUDY_INPUT_SETUP_H

#include "study/input/operand.h"
#include "study/input/orientation.h"

typedef struct {
    RegtuneSampleFunction function;
    void *context;
    size_t count;
    size_t truth_size;
    size_t data_size; /* 0 if the data are to be simulated */
} PairSource;

/* What a program gives the library in place of files. Unused parts are zero. */
typedef struct {
    Operand matrix; /* an assembled operator */
    Mat shell;
    RegtuneNonlinearModel nonlinear;

    Array truth;
    Array data;
    PairSource pairs;

    RegtuneMethodFunction method;
    void *method_context;
} Supplied;

/* It points into itself, so it must not move. */
typedef struct {
    Arena *arena;
    const Settings *settings;
    const Supplied *supplied;
    Operand operand[OPERANDS];
    Instance instance; /* it draws nothing without a built-in problem */

    /* Inside, samples are flattened in the operator's order. So with `by_column`, the model's shape
     * is the reverse of the user's. */
    Shape shape;
    Shape data_shape;
    bool by_column;
    bool order_open;  /* nothing was flattened, so that `by_column` is only a default */
    bool has_gaps;    /* some entries of the data are missing */
    bool from_matlab; /* some file of the study is */

    Model model; /* one that fixes its own sizes is known before the samples are */
    Task task;
} Setup;

/* Once the operands are in place: makes a model that does not depend on the samples' shape.
 * `own_truth` says that the user's samples replace a built-in problem's. */
PetscErrorCode regtune_setup_begin(Setup *setup, bool own_truth);

/* What the model, the kernel and the settings ask of samples. */
PetscErrorCode regtune_setup_expect(const Setup *setup, Expectation *expectation);

/* Once the shapes and the order are set: completes the model. */
PetscErrorCode regtune_setup_model(Setup *setup);

/* Does that, and makes the task. */
PetscErrorCode regtune_setup_finish(Setup *setup);

/* An operand's values, in the operator's order. */
PetscErrorCode regtune_setup_ordered(const Setup *setup, const Operand *operand,
                                     const double **values);

/* Copies a sample of `shape` from the operator's order to the user's, which is C's. */
void regtune_setup_restore_order(const Setup *setup, Shape shape, const double *from, double *to);

#endif
