#include "study/input/order.h"

#include "study/input/probe.h"

static void set_order(Setup *setup, bool by_column, Stack *truth, Stack *data)
{
    setup->by_column = by_column;
    truth->by_column = by_column;
    data->by_column = by_column;
}

static bool is_flat(const Operand *operand)
{
    return operand->name && regtune_shape_squeeze(operand->shape).axes == 1;
}

/* Whether something besides the operator takes an image as one long vector. */
static bool flattened_elsewhere(const Setup *setup, const Stack *truth)
{
    return setup->shape.axes > 1 &&
           (truth->shape.axes == 1 || setup->operand[OPERAND_PENALTY].name ||
            is_flat(&setup->operand[OPERAND_GROUPS]) || is_flat(&setup->operand[OPERAND_PRIOR]));
}

static bool touched_by_matlab(const Setup *setup, const Stack *truth, const Stack *data)
{
    bool touched = truth->array.layout == LAYOUT_MATLAB || data->array.layout == LAYOUT_MATLAB;
    for (size_t role = 0; role < OPERANDS; role++) {
        touched |=
            role != OPERAND_KERNEL && role != OPERAND_ANGLES && setup->operand[role].from_matlab;
    }
    return touched;
}

/* Works on copies, with a model of its own. */
static PetscErrorCode probe_order(Setup setup, bool by_column, Stack truth, Stack data, Line *line)
{
    Arena scratch = {0};
    setup.arena = &scratch;
    set_order(&setup, by_column, &truth, &data);
    PetscErrorCode outcome = regtune_setup_model(&setup);
    outcome = outcome ? outcome : regtune_probe(&setup.model, &truth, &data, line);
    regtune_release(&scratch);
    return outcome;
}

/* Whether A·truth, set beside the data, depends on the order. */
static bool pairs_can_tell(const Setup *setup, const Stack *truth, const Stack *data)
{
    const bool images = truth->shape.axes > 1 || data->shape.axes > 1;
    if (setup->fixed.truth_size) {
        return images;
    }
    const bool flat = truth->shape.axes == 1 || data->shape.axes == 1;
    return flat && (images || (setup->shape.axes > 1 && (setup->operand[OPERAND_KERNEL].name ||
                                                         setup->operand[OPERAND_ANGLES].name)));
}

PetscErrorCode regtune_choose_order(Setup *setup, Stack *truth, Stack *data, Journal *journal)
{
    const bool pairs_tell = pairs_can_tell(setup, truth, data);
    const bool elsewhere = flattened_elsewhere(setup, truth);
    const bool matlab = setup->from_matlab = touched_by_matlab(setup, truth, data);
    setup->order_open = !setup->settings->order && !pairs_tell && !elsewhere;
    if (setup->settings->order || setup->order_open) {
        set_order(setup, setup->settings->order == &regtune_fortran_order, truth, data);
        return PETSC_SUCCESS;
    }

    Line by_row = {.residual = NAN};
    Line by_column = {.residual = NAN};
    if (pairs_tell && data->count) {
        PetscCall(probe_order(*setup, true, *truth, *data, &by_column));
        PetscCall(probe_order(*setup, false, *truth, *data, &by_row));
    }

    if (regtune_fits_clearly_better(by_column, by_row)) {
        if (!matlab) {
            WARN(journal,
                 "the data fit the truths far better when images are flattened by column; if "
                 "the files come from MATLAB or Fortran, give --order F");
        }
        set_order(setup, matlab, truth, data);
        return PETSC_SUCCESS;
    }
    const bool immaterial =
        !elsewhere && fabs(by_column.residual - by_row.residual) <= 1e-9 * by_row.residual;
    REQUIRE(!matlab || immaterial || regtune_fits_clearly_better(by_row, by_column),
            AMBIGUOUS_ORDER, truth->array.name);
    return PETSC_SUCCESS;
}
