/*
 * The transport's hand on the mixer: takes it from what it plays to what is wanted, by a way on
 * which no port hears what was not meant for it. Only the transport calls it.
 */
#pragma once

#include "daemon/core/levels.h"
#include "engine/mixer.h"

#define LONGEST_STOP_SECONDS 0.1

/* The audio thread makes no system call, so whoever waits for it looks this often. */
#define AUDIO_POLL_SECONDS 0.001

struct fader;

struct fader_report {
    bool sounding;      /* samples other than zero may be leaving */
    bool quiet;         /* none are, and none will until there is a new cue */
    unsigned permitted; /* the latest proposal whose wires may be made */
    uint64_t asked;     /* counts the changes of what is wanted */
    uint64_t heard;     /* the latest of them that the audio thread and the wiring both have */
};

struct fader *fader_new(struct mixer *mixer, const struct server_view *view);
void fader_free(struct fader *fader);

/* What to play when it may. Retains the recipe. */
void fader_want(struct fader *fader, const struct settings *settings, struct recipe *recipe);

/* Says that the output is about to feed a port that was just named. */
void fader_expect_wire(struct fader *fader, size_t output);

/*
 * Fades out now, in `fade` or that time if it is less, and goes all the way to silence whatever
 * follows. It can shorten a fade-out that has begun. With 0 there is no fade.
 */
void fader_silence(struct fader *fader, double most_seconds, double now);

/* Returns when it must be called again at the latest. */
double fader_step(struct fader *fader, bool may_sound, double now);

struct fader_report fader_report(const struct fader *fader);
struct reduction fader_reduction(const struct fader *fader);
