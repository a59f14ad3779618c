#include "solver/tv/solvers.h"

#include "operator/gradient.h"

bool regtune_is_tv_denoising(const Task *task)
{
    const Term *penalty = regtune_penalty(task);
    return regtune_is_plain(&task->objective, NULL) && task->model->linear->type->identity &&
           regtune_gradient_is_plain(regtune_gradient_of(penalty->transform)) &&
           (penalty->f.type == &regtune_l1_norm || penalty->by_pixel);
}
