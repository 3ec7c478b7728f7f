/* What is known of the server and of hissd's connections on it. Plain data, with no JACK in it. */
#pragma once

#include "daemon/jack/kinds/kinds.h"
#include "settings/value.h"
#include "settings/wiring.h"

/* A port that several outputs feed, or are about to. */
struct shared_port {
    char *name;
    struct output_set outputs;
};

/* A wire that is wanted and not there. */
struct wire_fault {
    size_t output; /* as in struct wire */
    char *port;
    const char *cause; /* completes a sentence that begins with the port */
    bool missing;      /* it counts for `resume` */
};

/*
 * The connections, as read from the server's graph. No wire is made while sound may be on the
 * ports until the transport has permitted the proposal that holds it.
 */
struct survey {
    unsigned order; /* the latest wiring order that it reflects */
    bool settled;   /* no wire is on its way in or out */
    unsigned proposal;
    bool due[MAX_OWN_PORTS]; /* outputs that the proposal would connect, and inputs on their way */
    struct error doubt;      /* set if it would connect to what may be another device */
    size_t links[MAX_CHANNELS];
    uint64_t linked_inputs; /* a bit for each that its source feeds, or any port if it names none */
    uint64_t feeders[MAX_INPUTS]; /* changes whenever other ports come to feed that input */
    struct wiring fed;            /* every link, by the name that its port has now */
    char card_path[NAME_BYTES];   /* of the first port of a card on JACK2 */
    char resampled[NAME_BYTES];   /* a port of a card that is fed at another rate; empty for none */
    unsigned resampled_hz;
    struct words sinks; /* the audio ports of other clients */
    struct words sources;
    size_t missing; /* wires whose absence counts for `resume` */
    size_t shared_count;
    struct shared_port *shared;
    size_t fault_count;
    struct wire_fault *faults;
};

/* The ports that requests have named, which count for what their names mean now. */
struct naming {
    struct wiring wires;
    double read_at[MAX_OWN_PORTS]; /* the latest request that named each output; 0 for none */
};

struct server_view {
    /* From the session thread. */
    const struct server_kind *kind; /* NULL while no server is attached */
    unsigned attachments;
    uint32_t epoch; /* the mixer's, for which the survey holds */
    unsigned rate_hz;
    unsigned buffer_frames;
    unsigned xruns;
    struct error problem; /* why none is attached; an empty message for no cause */
    bool unanswered;      /* an attempt to attach hangs */
    unsigned rate_done;   /* the latest rate order that is carried out */
    bool rate_failed;
    struct error rate_error;
    bool closed;
    struct survey survey;

    /* From the control thread. */
    unsigned wiring_ordered;
    double cycle_overdue_since; /* 0 while cycles come */
    bool stalled;
    bool starting; /* the first start of an own server is not decided yet */
    const struct error
        *start_failure; /* NULL unless it has failed, so that hissd is about to end */
};

void naming_add(struct naming *naming, const struct wire *wire, double read_at);

void survey_add_fault(struct survey *survey, size_t output, const char *port, const char *cause,
                      bool missing);
void survey_add_shared(struct survey *survey, const char *port, const struct output_set *outputs);
void survey_free(struct survey *survey);

/* Adds a sentence about the survey's `resampled`. */
void view_tell_of_resampling(const struct server_view *view, struct text *out);

static inline bool view_has_cycles(const struct server_view *view)
{
    return view->kind && !view->stalled;
}

static inline double view_period_seconds(const struct server_view *view)
{
    return view->rate_hz ? (double)view->buffer_frames / view->rate_hz : 0;
}
