#include "daemon/core/transport.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* With the meters' own delay, these two keep a stop for `spl-limit` well within 0.15 s. */
static const double listening_seconds = 0.01;
static const double limit_fade_seconds = 0.02;

struct transport {
    const struct server_view *view;
    const struct hearing *hearing;
    struct transport_events events;
    struct fader *fader;
    double stop_after_seconds;
    double resume_seconds;
    struct spl_limit limit;

    bool play;
    bool paused;
    bool listening; /* it has been playing since the step before */
    bool exclusive;
    struct holder *holders;
    double started_at;
    uint64_t tickets;
    uint64_t cancelled_through;

    double away_since; /* the server or a named port; infinite while all is there */
    char away_port[MAX_PORT_NAME_BYTES + 32]; /* in words; empty if it is the server that is away */
    unsigned doubted;                         /* the latest proposal that was stopped for */

    char stopped[ERROR_MESSAGE_SIZE];
    bool faulted;
};

struct transport *transport_new(struct mixer *mixer, const struct server_view *view,
                                const struct hearing *hearing,
                                const struct transport_events *events)
{
    struct transport *transport = memory_new(1, sizeof *transport);
    transport->view = view;
    transport->hearing = hearing;
    transport->events = *events;
    transport->fader = fader_new(mixer, view);
    transport->away_since = HUGE_VAL;
    return transport;
}

void transport_free(struct transport *transport)
{
    fader_free(transport->fader);
    free(transport);
}

void transport_set_sound(struct transport *transport, const struct settings *settings,
                         struct recipe *recipe)
{
    transport->stop_after_seconds = settings->stop_after_seconds;
    transport->resume_seconds = settings->resume_seconds;
    spl_limit_from_settings(&transport->limit, settings);
    fader_want(transport->fader, settings, recipe);
}

void transport_expect_wire(struct transport *transport, size_t output)
{
    fader_expect_wire(transport->fader, output);
}

uint64_t transport_ticket(struct transport *transport)
{
    return ++transport->tickets;
}

static void end_holds(struct transport *transport)
{
    transport->exclusive = false;
    while (transport->holders) {
        struct holder *holder = transport->holders;
        transport->holders = holder->next;
        holder->holding = false;
        transport->events.hold_ended(transport->events.context, holder);
    }
}

void transport_stop(struct transport *transport, enum stop_kind kind, uint64_t ticket, double now,
                    const char *format, ...)
{
    if (ticket > transport->cancelled_through)
        transport->cancelled_through = ticket;
    if (!transport->play)
        return;
    transport->play = transport->listening = false;
    fader_silence(transport->fader, LONGEST_STOP_SECONDS, now);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(transport->stopped, sizeof transport->stopped, format, arguments);
    va_end(arguments);
    transport->faulted = kind == STOP_FAULT;
    end_holds(transport);
    transport->events.stopped(transport->events.context, kind, transport->stopped);
}

static double lease_end(const struct holder *holder, double lease_seconds)
{
    return lease_seconds > 0 ? holder->heard_at + lease_seconds : HUGE_VAL;
}

static double first_lease_end(const struct transport *transport)
{
    double end = HUGE_VAL;
    for (const struct holder *holder = transport->holders; holder; holder = holder->next)
        end = fmin(end, lease_end(holder, holder->lease_seconds));
    return end;
}

static double stop_after_end(const struct transport *transport)
{
    return transport->started_at + transport->stop_after_seconds;
}

/* A stall that ends in the server's death counts from the stall. */
static double absent_since(const struct transport *transport)
{
    const double overdue_since = transport->view->cycle_overdue_since;
    return fmin(transport->away_since, overdue_since > 0 ? overdue_since : HUGE_VAL);
}

static double resume_end(const struct transport *transport)
{
    return fmax(absent_since(transport), transport->started_at) + transport->resume_seconds;
}

static void check_timers(struct transport *transport, double now)
{
    if (now >= first_lease_end(transport))
        transport_stop(transport, STOP_DUE, 0, now, "the lease of a hold ran out");
    else if (now >= stop_after_end(transport))
        transport_stop(transport, STOP_DUE, 0, now, "stop-after=%g ran out",
                       transport->stop_after_seconds);
    else if (now >= resume_end(transport))
        transport_stop(transport, STOP_FAULT, 0, now, "%s was away for longer than resume=%g%s",
                       transport->away_port[0] ? "a named port" : "the server",
                       transport->resume_seconds, transport->away_port);
}

static void note_silence(struct holder *holder, struct silence silence)
{
    struct silence *silences = holder->silences;
    while (holder->silence_count > 0 &&
           silences[holder->silence_count - 1].seconds <= silence.seconds)
        holder->silence_count--;
    if (holder->silence_count == MOST_SILENCES) { /* the two oldest become one, on the safe side */
        silences[1].seconds = silences[0].seconds;
        memmove(silences, silences + 1, --holder->silence_count * sizeof *silences);
    }
    silences[holder->silence_count++] = silence;
}

void transport_hear(struct transport *transport, struct holder *holder, double now)
{
    if (holder->holding)
        check_timers(transport, now);
    note_silence(holder, (struct silence){transport->tickets, now - holder->heard_at});
    holder->heard_at = fmax(holder->heard_at, now);
}

void transport_lose(struct transport *transport, struct holder *holder, double now)
{
    holder->gone = true;
    if (holder->holding)
        transport_stop(transport, STOP_DUE, 0, now, "the connection of a hold closed");
}

static bool has_lapsed(const struct start *start, double now)
{
    const struct holder *holder = start->holder;
    for (size_t i = 0; start->lease_seconds > 0 && i < holder->silence_count; i++) {
        if (holder->silences[i].ticket >= start->ticket &&
            holder->silences[i].seconds >= start->lease_seconds)
            return true;
    }
    return now >= lease_end(holder, start->lease_seconds);
}

bool transport_would_start(const struct transport *transport, const struct start *start, double now)
{
    const struct holder *holder = start->holder;
    if (start->ticket <= transport->cancelled_through)
        return false;
    return !holder || (!holder->gone && !has_lapsed(start, now));
}

enum verdict transport_verdict(const struct transport *transport, const struct settings *settings,
                               struct error *reason)
{
    struct spl_limit limit;
    if (settings)
        spl_limit_from_settings(&limit, settings);
    return spl_limit_judge(settings ? &limit : &transport->limit, transport->hearing,
                           transport->view, false, reason);
}

void transport_start(struct transport *transport, const struct start *start, double now)
{
    struct holder *holder = start->holder;
    if (!transport_would_start(transport, start, now))
        return;
    check_timers(transport, now);
    if (!holder) {
        end_holds(transport);
    } else if (!holder->holding) {
        holder->holding = true;
        holder->next = transport->holders;
        transport->holders = holder;
    }
    if (holder)
        holder->lease_seconds = start->lease_seconds;
    transport->exclusive = start->exclusive;
    transport->started_at = now;
    transport->faulted = false;
    if (!transport->play) {
        transport->play = true;
        transport->events.started(transport->events.context);
    }
}

void transport_pause(struct transport *transport, bool paused)
{
    transport->paused = paused;
}

void transport_cut(struct transport *transport, double now)
{
    fader_silence(transport->fader, 0, now);
}

static void follow_server(struct transport *transport, double now)
{
    const struct server_view *view = transport->view;
    const bool away = !view->kind || view->survey.missing > 0;
    transport->away_port[0] = '\0';
    for (size_t i = view->survey.fault_count; i-- > 0;) {
        const struct wire_fault *fault = &view->survey.faults[i];
        if (fault->missing) /* never that of an input */
            snprintf(transport->away_port, sizeof transport->away_port, " (connect.%zu: \"%s\")",
                     fault->output + 1, fault->port);
    }
    transport->away_since = away ? fmin(now, absent_since(transport)) : HUGE_VAL;
    if (view->survey.doubt.message[0] && view->survey.proposal != transport->doubted) {
        transport->doubted = view->survey.proposal;
        transport_stop(transport, STOP_FAULT, transport->tickets, now, "%s",
                       view->survey.doubt.message);
    }
}

/* `play=on` from the config waits for the first server, as far as `resume` lets it. */
static enum verdict follow_limit(struct transport *transport, double now)
{
    struct error reason;
    const enum verdict verdict = spl_limit_judge(&transport->limit, transport->hearing,
                                                 transport->view, transport->listening, &reason);
    if (verdict != VERDICT_CLEAR)
        fader_silence(transport->fader, limit_fade_seconds, now);
    if (verdict >= VERDICT_DEAF && transport->play && transport->view->attachments > 0)
        transport_stop(transport, STOP_FAULT, transport->tickets, now, "%s", reason.message);
    transport->listening = transport->play;
    return verdict;
}

static double stops_at(const struct transport *transport)
{
    const double end = fmin(first_lease_end(transport), stop_after_end(transport));
    return transport->play ? fmin(end, resume_end(transport)) : HUGE_VAL;
}

double transport_step(struct transport *transport, double now)
{
    check_timers(transport, now); /* first, so that `play` is off before anything returns */
    follow_server(transport, now);
    const enum verdict verdict = follow_limit(transport, now);
    const bool may_sound = transport->play && !transport->paused && verdict == VERDICT_CLEAR;
    const double again = fmin(fader_step(transport->fader, may_sound, now), stops_at(transport));
    const bool sounds = transport->play || !fader_report(transport->fader).quiet;
    const bool listens = verdict == VERDICT_UNDECIDED || (sounds && isfinite(transport->limit.db));
    return listens ? fmin(again, now + listening_seconds) : again;
}

struct transport_report transport_report(const struct transport *transport)
{
    size_t holds = 0;
    for (const struct holder *holder = transport->holders; holder; holder = holder->next)
        holds++;
    return (struct transport_report){
        .play = transport->play,
        .exclusive = transport->exclusive,
        .limited = isfinite(transport->limit.db),
        .holds = holds,
        .stops_at = stops_at(transport),
        .stopped = transport->stopped,
        .faulted = transport->faulted,
        .audio = fader_report(transport->fader),
    };
}

struct reduction transport_reduction(const struct transport *transport)
{
    return fader_reduction(transport->fader);
}
