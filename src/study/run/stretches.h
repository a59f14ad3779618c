/* Where paths are few and costly, each is cut into stretches of λ for other ranks to solve. The
 * rule depends on the study alone, so that the bits do not depend on the ranks. */
#ifndef REGTUNE_STUDY_RUN_STRETCHES_H
#define REGTUNE_STUDY_RUN_STRETCHES_H

#include "study/input/study.h"

/* For so many paths, each of so many points. */
size_t regtune_count_stretches(const Study *study, const Solver *solver, size_t paths,
                               size_t points);

/* The first point of a stretch, or with `stretch` = `stretches` the end of the last. */
static inline size_t regtune_stretch_start(size_t points, size_t stretches, size_t stretch)
{
    return (points * stretch + stretches - 1) / stretches;
}

#endif
