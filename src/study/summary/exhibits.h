/* The reconstructions of a gallery, dealt among the ranks. */
#ifndef REGTUNE_STUDY_SUMMARY_EXHIBITS_H
#define REGTUNE_STUDY_SUMMARY_EXHIBITS_H

#include "study/summary/gallery.h"

/* In the user's order, with the channels last. */
typedef struct {
    double *x;    /* [trial][sample] at λ̂, and then the first sample at each other λ */
    double *loss; /* [trial][sample] */
} Exhibits;

/* Collective. Only rank 0's gallery counts, and only its exhibits are filled. */
PetscErrorCode regtune_exhibits_solve(const Pass *pass, Gallery gallery, Exhibits exhibits);

#endif
