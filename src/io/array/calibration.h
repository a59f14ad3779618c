/* How a file says that its stored numbers become values. */
#ifndef REGTUNE_IO_ARRAY_CALIBRATION_H
#define REGTUNE_IO_ARRAY_CALIBRATION_H

#include "io/array/source.h"

enum {
    MAX_GAP_VALUES = 16,
    MAX_DEGREE = 4
};

/* Its steps come in this order. */
typedef struct {
    size_t gaps;
    double gap[MAX_GAP_VALUES]; /* stored numbers that stand for no value, and become NaN */
    double wrap;                /* is added to negative ones, where they were meant as unsigned */
    double valid[2];            /* those outside become NaN too */
    int degree;                 /* of the polynomial that gives the value; 0 for none */
    double coefficient[MAX_DEGREE + 1];
} Calibration;

#define NO_CALIBRATION ((Calibration){.valid = {-INFINITY, INFINITY}})

/* Puts it between an array and the source that it has. */
PetscErrorCode regtune_calibrate(Arena *arena, Calibration calibration, Array *array);

#endif
