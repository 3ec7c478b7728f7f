/* What a signal is, apart from its rate and level. Plain data. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/*
 * Designs hold from BAND_BOTTOM_HZ to BAND_TOP × rate, which is 20 kHz at 44.1 kHz. For vibration
 * data they start lower: see spec_bottom_hz.
 */
#define BAND_BOTTOM_HZ 20.0
#define BAND_TOP 0.4536
#define AUDIO_TOP_HZ 20000.0
#define REFERENCE_HZ 1000.0

/* Values of an edge other than a frequency. */
#define EDGE_OFF 0.0
#define EDGE_AUTO (-1.0)

enum { MIN_RATE = 8000, MAX_RATE = 1000000, DEFAULT_RATE = 48000 };
enum { MIN_FILE_RATE = 100 }; /* for `hiss` alone */
enum { MIN_PERIOD = 256, MAX_PERIOD = 4194304 };
enum { MAX_CHANNELS = 256, MAX_LISTED_ROOTS = 16 };

enum signal {
    SIGNAL_PINK,
    SIGNAL_WHITE,
    SIGNAL_A_WEIGHTED,
    SIGNAL_B_WEIGHTED,
    SIGNAL_C_WEIGHTED,
    SIGNAL_RIAA,
    SIGNAL_FM_50,
    SIGNAL_FM_75,
    SIGNAL_BROWN,
    SIGNAL_BLUE,
    SIGNAL_ITU_468,
    SIGNAL_PROGRAMME,
    SIGNAL_SPEECH,
    SIGNAL_CUSTOM,
    SIGNAL_SINE,
    SIGNAL_COUNT,
};

enum design { DESIGN_SHELF, DESIGN_PARALLEL, DESIGN_LADDER, DESIGN_CONVOLUTION };

enum mapping {
    MAPPING_FITTED,
    MAPPING_TWO_ZERO,
    MAPPING_ONE_ZERO,
    MAPPING_MATCHED_Z,
    MAPPING_BILINEAR,
    MAPPING_IMPULSE_INVARIANT,
};

enum band { BAND_OFF, BAND_OCTAVE, BAND_THIRD };

/* The names of the values above, each list ended by NULL. */
extern const char *const signal_names[];
extern const char *const design_names[];
extern const char *const mapping_names[];
extern const char *const band_names[];

/* A real root at -hz, or with q above 0 a pair. */
struct corner {
    double hz;
    double q;
};

struct corners {
    size_t count;
    struct corner items[MAX_LISTED_ROOTS];
    bool automatic;
};

struct period {
    double length; /* 0 for random noise */
    bool in_seconds;
};

struct burst {
    double on_seconds; /* 0 for steady noise */
    double off_seconds;
};

struct seed {
    bool fixed;
    uint64_t value;
};

struct spec {
    enum signal signal;
    enum design design;
    enum mapping mapping;
    struct corners poles;
    struct corners zeros;
    double highpass_hz;
    double lowpass_hz;
    unsigned order;
    enum band band;
    double frequency_hz;
    struct period period;
    double crest_db; /* 0 for off */
    struct burst burst;
    bool independent;
    struct seed seed;
};

bool spec_is_convolution(const struct spec *spec);

/* The length of the period in samples, or 0 if the signal has none. */
size_t spec_period_frames(const struct spec *spec, double rate_hz);

/*
 * Where the band starts over which a design holds. That is BAND_BOTTOM_HZ for all that hissd takes.
 * It falls in proportion with a rate, a band edge or a band's frequency that is below hissd's
 * range.
 */
double spec_bottom_hz(const struct spec *spec, double rate_hz);

/* Whether there is a low-pass that this rate cannot carry. */
bool spec_drops_lowpass(const struct spec *spec, double rate_hz);
