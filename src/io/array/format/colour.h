/* What colour images get. */
#ifndef REGTUNE_IO_ARRAY_FORMAT_COLOUR_H
#define REGTUNE_IO_ARRAY_FORMAT_COLOUR_H

#define LUMA_NOTE "colour is read as the gray 0.299 R + 0.587 G + 0.114 B"
#define ALPHA_NOTE "the alpha channel is ignored"

/* The luma of ITU-R BT.601, arranged so that a gray keeps its value exactly. */
static inline double regtune_luma(const double rgb[3])
{
    return rgb[1] + 0.299 * (rgb[0] - rgb[1]) + 0.114 * (rgb[2] - rgb[1]);
}

#endif
