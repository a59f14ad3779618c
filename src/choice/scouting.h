/* The search for large samples, where each λ costs a solve. Rough solves on a few pairs scout the
 * whole curve. All pairs are then solved at a few λ about its minimum. */
#ifndef REGTUNE_CHOICE_SCOUTING_H
#define REGTUNE_CHOICE_SCOUTING_H

#include "choice/search.h"
#include "choice/trust.h"

/* The scouts' first points, about guesses from `low` to `high`. */
Points regtune_scouts_first(const Search *search, double low, double high);

/* Adds the points that risk[curve][λ] on the present ones asks for, if any. */
void regtune_scouts_extend(const Search *search, size_t curves, const double *risk, Points *points);

/* The first points of the table of `learn`, from the scouts' one curve. */
PetscErrorCode regtune_table_first(Arena *arena, Grid scouted, const double *risk, Points *points);

/* Adds the points that λ̂ and its uncertainty still need, if any. The table is on `points`. */
PetscErrorCode regtune_table_extend(Arena *arena, const Search *search, const LossTable *losses,
                                    Points *points);

/* Likewise for each sample's own minimum. */
PetscErrorCode regtune_table_hold_minima(Arena *arena, const Search *search,
                                         const LossTable *losses, Points *points);

/* A geometric grid for all the scouts' curves, for a study that needs one: it has many λ̂, or rules
 * that must be free to choose badly. */
PetscErrorCode regtune_grid_from_scouts(Arena *arena, Grid scouted, size_t curves,
                                        const double *risk, bool rules, Range *range);

/* That grid, wider, if some curve on it is least at an end; or else a count of 0. */
Range regtune_grid_widened(const Search *search, Grid grid, size_t curves, const double *risk);

#endif
