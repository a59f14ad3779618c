#include "study/input/stored_accuracy.h"

PetscErrorCode regtune_accuracy_store(const Accuracy *accuracy, Result *result)
{
    if (!accuracy->count) {
        return PETSC_SUCCESS;
    }
    double *share = NULL;
    PetscCall(regtune_result_axis(result, "scouted_lambda", "where the accuracy was set",
                                  accuracy->count, false, accuracy->lambda));
    PetscCall(regtune_result_add(result, "accuracy", "scouted_lambda",
                                 "how far x may still move, against the size of the data", &share));
    memcpy(share, accuracy->share, accuracy->count * sizeof *share);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_accuracy_restore(const Result *result, Accuracy *accuracy)
{
    *accuracy = (Accuracy){.count = regtune_result_extent(result, "scouted_lambda")};
    bool sound = accuracy->count <= MAX_POINTS;
    for (size_t k = 0; k < accuracy->count && sound; k++) {
        accuracy->lambda[k] = regtune_result_value(result, "scouted_lambda", k);
        accuracy->share[k] = regtune_result_value(result, "accuracy", k);
        sound = accuracy->lambda[k] > (k ? accuracy->lambda[k - 1] : 0) && accuracy->share[k] > 0;
    }
    REQUIRE(sound, "the result's dataset accuracy is damaged; give --tol, or learn it again");
    return PETSC_SUCCESS;
}
