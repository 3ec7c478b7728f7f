/* One line from a client, on its way from being read to being answered. The control thread. */
#pragma once

#include "daemon/core/transport.h"
#include "protocol/commands.h"

enum { ORIGIN_BYTES = 48 };

/* Not a client's command: brings the signal to the server's new rate. */
#define COMMAND_FOLLOW COMMAND_COUNT

/* A client, as far as the core knows it. It must outlive its requests that are not answered. */
struct caller {
    struct holder holder; /* first, so that a holder leads to its caller */
    char origin[ORIGIN_BYTES];
    uint64_t submitted; /* counts its requests */
    uint64_t concluded; /* counts those whose reply is fixed */
};

/* What a request has named, for the warnings in its reply. */
struct mentions {
    struct wiring wires; /* an empty name stands for an output whose list a file has changed */
    struct key_set keys;
    bool crest; /* changed, or in the settings of a hold */
    bool rate;
    bool outputs;
    struct output_set chosen; /* the outputs that then play */
};

struct request {
    struct request *next;
    struct caller *caller; /* NULL if nobody waits for the reply */
    char origin[ORIGIN_BYTES];
    enum command command;
    struct words words;
    struct start start; /* every request has the ticket */
    bool leaves_out;    /* hissd's own, to take back stored values that turn out not to fit */
    bool keeps_edge;    /* a preset that lowers the low edge while playing is refused */
    size_t weight;      /* the caller's own figure, which comes back with the answer */

    /* Its outcome. */
    struct text reply;
    struct error *refusal; /* NULL for none */
    struct mentions mentions;
    bool starts;

    /* The queue's. */
    uint64_t serial;
    uint64_t number; /* among its caller's */
    double read_at;
    size_t bytes;
    bool fixed;      /* the outcome stands, even if the requests before it are planned anew */
    bool overtook;   /* it has taken effect ahead of its turn */
    uint64_t change; /* what the audio thread must have before the reply */
    double deadline;
};

/* First in, first out. Zeroed, it is empty. */
struct requests {
    struct request *first;
    struct request *last;
};

/*
 * A line that cannot be understood gives a request that is refused. NULL for a line with no words.
 */
struct request *request_parse(const char *line);
struct request *request_new(enum command command);
void request_free(struct request *request);

/* Whether the line does nothing but stop, and so takes effect as soon as it is read. */
bool request_line_is_stop(const char *line);

/* Whether it changes nothing in its turn, and needs no file. A stop is done before its turn. */
bool request_is_passive(const struct request *request);

/* Whether it is of a kind that changes what plays, or how it is heard. A stop is not. */
bool request_steers(const struct request *request);

/* Whether one of its arguments starts with that, in any case. */
bool request_names(const struct request *request, const char *start);

/* Whether it has a list of outputs with more than numbers in it. */
bool request_has_output_names(const struct request *request);

/* Whether it is `on`, `hold`, or a `set` that names `play`. */
bool request_may_start(const struct request *request);

/* Whether it is passive, but best answered once an own server has had time to start. */
bool request_asks_of_server(const struct request *request);

/* About how much memory it takes. */
size_t request_bytes(const struct request *request);

/* Moves the caller into a request of its own, which can be answered ahead of the other's turn. */
struct request *request_detach_answer(struct request *request);

void request_refuse(struct request *request, const struct error *error);
void request_clear_outcome(struct request *request);

void requests_append(struct requests *list, struct request *request);
void requests_prepend(struct requests *list, struct request *request);

/* Moves all of `front` to the start of `list`. */
void requests_prepend_all(struct requests *list, struct requests *front);

/* NULL if it is empty. */
struct request *requests_take(struct requests *list);
