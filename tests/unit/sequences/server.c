#include "server.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double stall_seconds = 0.5;

static bool can_set_rate(UNUSED const struct server_access *access,
                         UNUSED struct rate_switch *change, UNUSED struct error *error)
{
    return true;
}

static const struct server_kind kind = {.name = "simulated", .set_rate = can_set_rate};

void server_wake(struct server *server, double now)
{
    static const double delays[] = {0.0001, 0.0001, 0.01, 0.04};
    server->session_at = fmin(server->session_at, now + delays[random_next(&server->dice) >> 62]);
}

void server_order_wiring(struct server *server, const struct wiring *wiring, double now)
{
    memset(server->wanted, 0, sizeof server->wanted);
    for (const struct wire *wire = wiring->wires; wire < wiring->wires + wiring->count; wire++)
        server->wanted[wire->output / SIGNALS][strtol(wire->port + strlen("port:"), NULL, 10)] =
            true;
    server->view.wiring_ordered++;
    server_wake(server, now);
}

void server_suffer(struct server *server, const struct act *act, double now)
{
    if (act->kind == ACT_PORT_AWAY || act->kind == ACT_PORT_SWAPPED) {
        server->port_away_until[act->ports] =
            fmax(server->port_away_until[act->ports], now + act->seconds);
        server->doubtful[act->ports] |= act->kind == ACT_PORT_SWAPPED;
        for (size_t output = 0; output < OUTPUTS; output++)
            server->linked[output][act->ports] = false;
    } else if (act->kind == ACT_SERVER_AWAY) {
        server->away_until = fmax(server->away_until, now + act->seconds);
        server->view.kind = NULL;
        server->view.rate_hz = 0;
        survey_free(&server->view.survey);
        memset(server->linked, 0, sizeof server->linked);
    } else if (act->kind == ACT_SERVER_FROZEN) {
        server->frozen_since = now < server->frozen_until ? server->frozen_since : now;
        server->frozen_until = fmax(server->frozen_until, now + act->seconds);
    } else if (act->kind == ACT_LOUD) {
        server->loud_until = fmax(server->loud_until, now + act->seconds);
        server->clips = act->ports == 0;
    } else if (act->kind == ACT_ZEROS) {
        server->zeros_until = fmax(server->zeros_until, now + act->seconds);
    } else if (act->kind == ACT_METER_STALLS) {
        server_hear(server, now); /* it has heard all up to here, though nobody may have asked */
        server->stalled_since = now < server->stalled_until ? server->stalled_since : now;
        server->stalled_until = fmax(server->stalled_until, now + act->seconds);
    } else if (server->view.kind) {
        server->view.rate_hz = server->rate_hz = (unsigned)act->rate_hz;
    }
    if (act->kind < ACT_LOUD)
        server_wake(server, now);
}

void server_hear(struct server *server, double now)
{
    const bool stalled = now < server->stalled_until;
    const bool loud = now < server->loud_until;
    const bool was_loud = server->heard_at < server->loud_until;
    server->hearing.backlog_frames =
        stalled ? (uint64_t)((now - server->stalled_since) * server->rate_hz) : 0;
    if (stalled)
        return;
    server->hearing.ears[0] = (struct ear){.level_dbfs = loud && !server->clips ? -19.9 : -20.1,
                                           .clipping = loud && server->clips,
                                           .most_dbfs = was_loud && !server->clips ? -19.9 : -20.1,
                                           .clipped = was_loud && server->clips,
                                           .has_heard = true,
                                           .zero_seconds = now < server->zeros_until};
    server->heard_at = now;
}

static void find_due_wires(struct server *server, struct survey *survey, double now)
{
    for (size_t output = 0; output < OUTPUTS; output++) {
        for (size_t port = 0; port < PORTS; port++) {
            const bool wanted = server->wanted[output][port];
            const bool there = now >= server->port_away_until[port];
            server->linked[output][port] &= wanted;
            const bool due = wanted && there && !server->linked[output][port];
            server->proposal += due && !server->due[output][port];
            server->due[output][port] = due;
            survey->missing += wanted && !there;
        }
    }
}

static void survey_port(struct server *server, size_t port, bool silent, struct survey *survey)
{
    const bool connects =
        server->permitted == server->proposal || (silent && !server->doubtful[port]);
    struct output_set feeders[SIGNALS] = {0};
    size_t count = 0;
    bool connected = false;
    for (size_t output = 0; output < OUTPUTS; output++) {
        bool *due = &server->due[output][port];
        connected |= *due && connects;
        server->linked[output][port] |= *due && connects;
        *due &= !connects;
        survey->settled &= !*due;
        if (*due && server->doubtful[port])
            strcpy(survey->doubt.message, "another device");
        count += *due || server->linked[output][port];
        for (size_t signal = 0, c = output * SIGNALS; signal < SIGNALS; signal++, c++) {
            survey->due[c] |= *due;
            survey->links[c] += server->linked[output][port];
            feeders[signal].members[c] = *due || server->linked[output][port];
        }
    }
    server->doubtful[port] &= !connected;
    for (size_t signal = 0; count > 1 && signal < SIGNALS; signal++)
        survey_add_shared(survey, "port", &feeders[signal]);
}

static void note_doubt(struct record *record, double now)
{
    size_t i = 0;
    while (record->doubted_at[i] > 0 && i + 2 < MOST_ACTS)
        i++;
    record->doubted_at[i] = now;
}

static void run_session(struct server *server, double now)
{
    struct server_view *view = &server->view;
    const bool switching = view->rate_done != server->rate_ordered;
    const bool silent = !view->kind || (switching && server->ordered_hz != server->rate_hz);
    view->rate_failed = switching ? server->ordered_hz == FAILING_RATE : view->rate_failed;
    view->rate_done = server->rate_ordered;
    if (switching && !view->rate_failed)
        server->rate_hz = server->ordered_hz;
    if (now < server->away_until)
        return;
    if (silent)
        view->epoch = mixer_interrupt(server->mixer);
    view->attachments += !view->kind;
    view->kind = &kind;
    view->rate_hz = server->rate_hz;
    view->buffer_frames = server->period_frames;
    struct survey *survey = &view->survey;
    const unsigned proposed = survey->proposal;
    server->proposal += survey->order != view->wiring_ordered;
    survey_free(survey);
    find_due_wires(server, survey, now);
    survey->order = view->wiring_ordered;
    survey->proposal = server->proposal;
    survey->settled = true;
    survey->linked_inputs = 1;
    for (size_t port = 0; port < PORTS; port++)
        survey_port(server, port, silent, survey);
    if (survey->doubt.message[0] && survey->proposal != proposed)
        note_doubt(server->record, now);
}

static double sooner(double soonest, double at, double now)
{
    return at > now ? fmin(soonest, at) : soonest;
}

double server_next_at(const struct server *server, double now)
{
    if (now < server->frozen_until)
        return sooner(server->frozen_until, server->frozen_since + stall_seconds, now);
    double at = sooner(fmin(server->session_at, server->cycle_at), server->away_until, now);
    for (size_t port = 0; port < PORTS; port++)
        at = sooner(at, server->port_away_until[port], now);
    return at;
}

static bool has_just_come(const struct server *server, double at, double now)
{
    return at > server->run_at && at <= now;
}

bool server_run(struct server *server, double now)
{
    struct server_view *view = &server->view;
    const bool frozen = now < server->frozen_until;
    const bool changed = frozen || view->cycle_overdue_since > 0;
    view->cycle_overdue_since = frozen ? server->frozen_since + 1e-9 : 0;
    view->stalled = frozen && view->kind && now >= server->frozen_since + stall_seconds;
    bool returns = changed || has_just_come(server, server->away_until, now);
    for (size_t port = 0; port < PORTS; port++)
        returns |= has_just_come(server, server->port_away_until[port], now);
    server->run_at = now;
    if (frozen || (now < server->session_at && !returns))
        return changed;
    server->session_at = HUGE_VAL;
    run_session(server, now);
    return true;
}

/* Each channel carries its gain itself, which is a line of straight segments. */
static void measure(struct cycle *cycle, float (*samples)[256], size_t frames)
{
    for (size_t i = 0; i < frames; i = i + 32 == frames ? frames - 1 : i + 32) {
        float powers[PORTS] = {0};
        for (size_t signal = 0; signal < SIGNALS; signal++) {
            float sums[PORTS] = {0};
            for (size_t output = 0; output < OUTPUTS; output++) {
                const float sample = fabsf(samples[output * SIGNALS + signal][i]);
                float *peak = &cycle->peaks[output][signal];
                *peak = sample > *peak ? sample : *peak;
                for (size_t port = 0; port < PORTS; port++)
                    sums[port] += cycle->linked[output][port] ? sample : 0;
            }
            for (size_t port = 0; port < PORTS; port++)
                powers[port] += sums[port] * sums[port];
        }
        for (size_t port = 0; port < PORTS; port++)
            cycle->port_peaks[port] = fmaxf(cycle->port_peaks[port], sqrtf(powers[port]));
    }
}

void server_cycle(struct server *server, double now)
{
    static const float zeros[256];
    static float samples[CHANNELS][256];
    const double seconds = (double)server->period_frames / server->rate_hz;
    if (now < server->cycle_at || now < server->frozen_until)
        return;
    server->cycle_at = now + seconds;
    if (!server->view.kind || server->record->cycle_count == MOST_CYCLES)
        return;
    float *outputs[CHANNELS];
    for (size_t c = 0; c < CHANNELS; c++)
        outputs[c] = samples[c];
    mixer_render(server->mixer, outputs, server->period_frames, server->rate_hz);
    struct cycle *cycle = &server->record->cycles[server->record->cycle_count++];
    *cycle = (struct cycle){.at = now, .played_seconds = server->played_seconds, .silent = true};
    memcpy(cycle->linked, server->linked, sizeof cycle->linked);
    for (size_t c = 0; c < CHANNELS && cycle->silent; c++)
        cycle->silent = memcmp((const char *)samples[c], (const char *)zeros,
                               server->period_frames * sizeof(float)) == 0;
    if (!cycle->silent)
        measure(cycle, samples, server->period_frames);
    server->played_seconds += seconds;
}

bool server_is_healthy(const struct server *server, double now)
{
    bool healthy = server->view.kind && now >= server->frozen_until && now >= server->loud_until &&
                   now >= server->zeros_until && now >= server->stalled_until &&
                   server->view.survey.settled && !isfinite(server->session_at);
    for (size_t port = 0; port < PORTS; port++)
        healthy &= now >= server->port_away_until[port];
    return healthy;
}
