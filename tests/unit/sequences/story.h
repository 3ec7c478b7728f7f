/* A random sequence of requests and faults, and the record of what became of it. */
#pragma once

#include "base/text.h"

#include <stdint.h>

/* Each output is SIGNALS channels of the mixer, one for each signal, so that they stay apart. */
enum { OUTPUTS = 3, PORTS = 3, SIGNALS = 5, CHANNELS = OUTPUTS * SIGNALS };
enum { CLIENTS = 3, MOST_ACTS = 20, MOST_CYCLES = 16384, MAX_LEVEL = -12, FAILING_RATE = 32000 };

enum act_kind {
    ACT_SET,
    ACT_ON,
    ACT_OFF,
    ACT_HOLD,
    ACT_STATUS,
    LAST_REQUEST = ACT_STATUS,
    ACT_RENEW,
    ACT_LEAVE,
    ACT_PORT_AWAY,
    ACT_PORT_SWAPPED, /* away, and then back as what may be another device */
    ACT_SERVER_AWAY,
    ACT_SERVER_FROZEN,
    ACT_SERVER_RATE,
    ACT_LOUD,  /* the microphone hears more than the limit, or clips */
    ACT_ZEROS, /* it has given exact zeros for a second */
    ACT_METER_STALLS,
};

enum build_kind { BUILD_NONE, BUILD_SHORT, BUILD_LONG, BUILD_FAILING };

/* A field of 0 or false is not named. */
struct act {
    enum act_kind kind;
    double after_seconds;
    int client;
    int level;
    bool steps_down; /* by 6 dB */
    int trimmed;     /* an output, from 1, that goes to -9 dB */
    int outputs;     /* a bit for each, and a higher one so that it is not 0 */
    int signal;
    enum build_kind build;
    int wired; /* an output, from 1, and a bit for each of its ports */
    int ports;
    int fade; /* an index from 1 */
    int rate_hz;
    bool starts;
    bool stops;
    double seconds; /* of a lease or a fault */
};

struct story {
    uint64_t seed;
    unsigned period_frames;
    int fade;
    double stop_after_seconds;
    double resume_seconds;
    bool limited; /* by `spl-limit` */
    size_t count;
    struct act acts[MOST_ACTS];
};

struct cycle {
    double at;
    double played_seconds; /* by all cycles before it */
    float peaks[OUTPUTS][SIGNALS];
    float port_peaks[PORTS];
    bool linked[OUTPUTS][PORTS];
    bool silent;
};

struct outcome {
    double at;
    double answered_at;
    bool refused;
    int connection; /* a client that leaves comes back on a new one */
};

struct record {
    struct outcome outcomes[MOST_ACTS];
    double doubted_at[MOST_ACTS]; /* when each doubtful port was reported; 0 ends the list */
    size_t cycle_count;
    struct cycle cycles[MOST_CYCLES];
    const char *fault; /* what the world itself found wrong, or NULL */
};

/* Indexed by `fade`. */
extern const double fade_seconds[];

/* Ends with requests that make it play steadily. */
void story_invent(struct story *story, uint64_t seed);

/* The acts at the end that every story needs. */
enum { CLOSING_ACTS = 2 };

/* The request's line, or what happens. */
void act_describe(const struct act *act, struct text *out);
