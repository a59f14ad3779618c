/* PETSc, with the names that differ between its versions 3.18 and 3.26. */
#ifndef REGTUNE_BASE_PETSC_H
#define REGTUNE_BASE_PETSC_H

#include <petscsys.h>
#include <stdbool.h>
#include <stdint.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "regtune needs a PETSc built with real scalars in double precision"
#endif

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif
#if PETSC_VERSION_LT(3, 21, 0)
#define TaoMonitorSet TaoSetMonitor
#endif

#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(position) __attribute__((format(printf, position, (position) + 1)))

#endif
