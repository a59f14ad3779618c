/* The HDF5 filter behind h5py's compression="lzf", for reading. */
#ifndef REGTUNE_IO_ARRAY_FORMAT_LZF_FILTER_H
#define REGTUNE_IO_ARRAY_FORMAT_LZF_FILTER_H

#include "io/file/handle.h"

enum {
    LZF_FILTER = 32000
};

void regtune_lzf_register(void);

#endif
