/* The kinds of JACK server, and how each changes its rate. The session thread: these may block. */
#pragma once

#include "base/error.h"

struct server_access {
    const char *name;
    int helper_fd; /* the way to an own server, or -1 */
    const _Atomic bool *dead;
};

struct rate_switch {
    unsigned rate_hz;    /* 0 leaves it to the server, where that is possible */
    unsigned present_hz; /* what to go back to on failure */
    bool reopen;         /* set if the client must be opened anew, whatever the result */
};

struct server_kind {
    const char *name;
    bool (*recognise)(const struct server_access *access);
    /* NULL where the rate is not ours to change. */
    bool (*set_rate)(const struct server_access *access, struct rate_switch *change,
                     struct error *error);
    bool holds_rate; /* the rate that we set lasts only until we set 0 */
};

extern const struct server_kind kind_own;
extern const struct server_kind kind_pipewire;
extern const struct server_kind kind_jackdbus;

/* The kind of the server that is attached. */
const struct server_kind *kind_recognise(const struct server_access *access);

/* The error for a kind without `set_rate`. Any thread. */
bool kind_refuse_rate(unsigned present_hz, struct error *error);

/* Before any thread starts. Whether libjack is PipeWire's. */
bool pipewire_prepare(void);
