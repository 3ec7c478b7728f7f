/*
 * A real transform of any length, for periods. FFTW is several times slower at a length with a
 * large prime factor. So that is transformed on a finer grid of an easy length, and interpolated
 * from there, with an error under 1e-8 of the RMS. Threads as for a plain transform.
 */
#pragma once

#include "engine/transform.h"

struct gridding {
    size_t length;
    size_t bin_count;
    double *samples;
    double complex *bins;        /* the same memory */
    struct transform grid;       /* that memory too, if the length is easy */
    struct window_piece *window; /* NULL if the length is easy */
    double *boosts;              /* for each bin, what makes up for the window */
};

bool gridding_init(struct gridding *gridding, size_t length, enum ways ways, struct error *error);
void gridding_free(struct gridding *gridding);
void gridding_forward(struct gridding *gridding);

/* Leaves the samples `length` times too large. */
void gridding_inverse(struct gridding *gridding);
