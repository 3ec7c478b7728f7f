#include "daemon/control/status.h"

#include "daemon/core/transport.h"
#include "daemon/core/validate.h"
#include "daemon/jack/diagnosis.h"
#include "protocol/reply.h"

#include <inttypes.h>
#include <math.h>

const char *state_name(enum state state)
{
    static const char *const names[] = {"waiting", "stalled", "silent", "playing"};
    return names[state];
}

static struct text *next_problem(struct text *out, size_t start)
{
    text_add(out, out->length > start ? "; " : "");
    return out;
}

void status_problems(const struct daemon *daemon, struct text *out)
{
    const struct link_report *server = &daemon->server;
    const size_t start = out->length;
    const struct error *problem = &server->problem;
    if (daemon->host && !own_server_state(daemon->host)->ready)
        problem = &own_server_state(daemon->host)->problem;
    text_add(out, problem->message);
    if (daemon->stalled)
        text_add(next_problem(out, start), "the server has stopped running cycles");
    if (!server->kind)
        return;
    const unsigned wanted_hz = rules_wanted_rate(&daemon->settings);
    const bool settled = !daemon->player->hushed;
    if (settled && wanted_hz != RATE_AUTO && wanted_hz != server->rate_hz)
        text_printf(next_problem(out, start), "the server runs at %u Hz, not at rate=%u",
                    server->rate_hz, wanted_hz);
    if (daemon->misfit_rate_hz == server->rate_hz)
        text_add(next_problem(out, start), daemon->misfit.message);
    if (settled && spec_drops_lowpass(&daemon->settings.spec, server->rate_hz))
        text_printf(next_problem(out, start), "lowpass=%g is left out, as %u Hz cannot carry it",
                    daemon->settings.spec.lowpass_hz, server->rate_hz);
}

static void describe_noise(const struct spec *spec, double rate_hz, struct text *out)
{
    text_printf(out, "%s noise", signal_names[spec->signal]);
    if (spec->signal == SIGNAL_PINK)
        text_printf(out, " (%s)", design_names[spec->design]);
    if (spec->band != BAND_OFF)
        text_printf(out, ", %s band at %g Hz", spec->band == BAND_THIRD ? "third-octave" : "octave",
                    spec->frequency_hz);
    if (spec->band == BAND_OFF && spec->highpass_hz > 0)
        text_printf(out, ", above %g Hz", spec->highpass_hz);
    if (spec->band == BAND_OFF && spec->lowpass_hz > 0)
        text_printf(out, ", below %g Hz", spec->lowpass_hz);
    if (spec->period.length > 0)
        text_printf(out, ", period %zu", spec_period_frames(spec, rate_hz));
    if (spec->crest_db > 0)
        text_printf(out, ", crest %g dB", spec->crest_db);
    if (spec->independent)
        text_add(out, ", independent");
}

static void describe_sound(const struct daemon *daemon, struct text *out)
{
    const struct spec *spec = &daemon->settings.spec;
    if (spec->signal == SIGNAL_SINE)
        text_printf(out, "sine at %g Hz", spec->frequency_hz);
    else
        describe_noise(spec, daemon->recipe->rate_hz, out);
    if (spec->burst.on_seconds > 0)
        text_printf(out, ", %g s on and %g s off", spec->burst.on_seconds, spec->burst.off_seconds);
}

static void add_all_problems(const struct daemon *daemon, struct text *out)
{
    const size_t start = out->length;
    status_problems(daemon, out);
    if (daemon->player->stop_reason.message[0])
        text_add(next_problem(out, start), daemon->player->stop_reason.message);
    if (out->length == start && !daemon->server.kind)
        text_add(out, "the server is not attached yet");
}

void status_headline(const struct daemon *daemon, struct text *out)
{
    text_printf(out, "%s: ", state_name(daemon_state(daemon)));
    describe_sound(daemon, out);
    text_printf(out, " at %g dBFS", daemon->settings.level_dbfs);
    struct text problems = {0};
    add_all_problems(daemon, &problems);
    if (problems.length > 0)
        text_printf(out, "; %s", problems.data);
    text_free(&problems);
}

static void add_routing(const struct settings *settings, struct text *out)
{
    settings_print(settings, (struct key){setting_find("outputs"), 0}, "", out);
    settings_print(settings, (struct key){setting_find("invert"), 0}, "", out);
    bool wired[MAX_CHANNELS] = {false};
    for (size_t i = 0; i < settings->wiring.count; i++)
        wired[settings->wiring.wires[i].output] = true;
    for (size_t c = 0; c < settings->channels; c++) {
        if (settings->trims_db[c] != 0)
            settings_print(settings, (struct key){setting_find("trim"), c}, "", out);
        if (wired[c])
            settings_print(settings, (struct key){setting_find("connect"), c}, "", out);
    }
}

void status_reply(const struct daemon *daemon, struct text *out)
{
    const struct link_report *server = &daemon->server;
    const struct mixer_report audio = mixer_report(daemon->mixer);
    const double level_dbfs = daemon->settings.level_dbfs;
    struct text words = {0};
    reply_add(out, "state", "%s", state_name(daemon_state(daemon)));
    settings_print(&daemon->settings, (struct key){setting_find("play"), 0}, "", out);
    describe_sound(daemon, &words);
    reply_add(out, "sound", "%s", words.data);
    settings_print(&daemon->settings, (struct key){setting_find("level"), 0}, "", out);
    reply_add(out, "level-audible", "%.2f", level_dbfs + daemon->recipe->offsets.audible_db);
    reply_add(out, "level-a", "%.2f", level_dbfs + daemon->recipe->offsets.a_weighted_db);
    add_routing(&daemon->settings, out);
    reply_add(out, "links", "%zu", server->links);
    reply_add(out, "server-kind", "%s", server->kind ? server->kind->name : "none");
    reply_add(out, "rate", "%u", server->rate_hz);
    reply_add(out, "buffer-size", "%u", server->buffer_frames);
    reply_add(out, "realtime", "%s", server->kind && has_realtime_thread() ? "on" : "off");
    reply_add(out, "xruns", "%u", server->xruns);
    reply_add(out, "limited", "%" PRIu64, audio.limited);
    reply_add(out, "kernel", "%s", daemon->kernel->name);
    text_truncate(&words, 0);
    add_all_problems(daemon, &words);
    if (words.length > 0)
        reply_add(out, "problem", "%s", words.data);
    text_free(&words);
}
