/*
 * What is kept of a response to know the loudspeaker again, whatever the rate. Any thread but the
 * audio thread.
 */
#pragma once

#include "analysis/response/response.h"

enum { SIGNATURE_PHASES_PER_OCTAVE = 24, SIGNATURE_PHASES = 240 };

/* As in struct response, what is not measured is NaN. */
struct signature {
    bool heard;
    double delay_seconds;
    double gain_db[RESPONSE_BANDS];
    double least_db[RESPONSE_BANDS];
    double most_db[RESPONSE_BANDS];
    double degrees[SIGNATURE_PHASES]; /* of the first few cycles of each frequency from 20 Hz */
};

enum polarity { POLARITY_SAME, POLARITY_INVERTED, POLARITY_UNCERTAIN };

struct likeness {
    double correlation; /* from 0 to 1, whatever the polarity */
    double shared;      /* the share of their frequencies that both have */
    enum polarity polarity;
    double later_seconds[2]; /* two readings, if the polarity is uncertain */
    double doubt_seconds;    /* of those, where only the first arrivals could be compared */
};

void signature_init(struct signature *signature, const struct response *response);

/* The gain of its strongest band, or NaN. */
double signature_peak_db(const struct signature *signature);

/* Whether the band is within 12 dB of that. */
static inline bool signature_is_strong(const struct signature *signature, size_t band)
{
    return signature->gain_db[band] > signature_peak_db(signature) - 12;
}

struct likeness signature_compare(const struct signature *signature, const struct signature *with);
