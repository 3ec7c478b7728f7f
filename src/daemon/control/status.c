#include "daemon/control/status.h"

#include "base/clock.h"
#include "daemon/control/protections.h"
#include "daemon/jack/diagnosis.h"
#include "protocol/reply.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

const char *status_state(const struct supervisor *supervisor)
{
    const struct server_view *view = supervisor_report(supervisor).view;
    if (!view_has_cycles(view))
        return view->kind ? "stalled" : "waiting";
    return transport_report(supervisor_transport(supervisor)).play ? "playing" : "silent";
}

static struct text *next_problem(struct text *out)
{
    text_add(out, out->length > 0 ? "; " : "");
    return out;
}

static void add_wiring_problems(const struct survey *survey, struct reduction reduction,
                                struct text *out)
{
    const size_t told = size_min(survey->fault_count, 3);
    char name[WIRE_NAME_BYTES];
    for (const struct wire_fault *fault = survey->faults; fault < survey->faults + told; fault++)
        text_printf(next_problem(out), "%s: port \"%s\" %s", wire_setting(fault->output, name),
                    fault->port, fault->cause);
    if (survey->fault_count > told)
        text_printf(out, ", and %zu more named ports are not connected",
                    survey->fault_count - told);
    if (!reduction.port)
        return;
    text_add(next_problem(out), "outputs ");
    output_set_print(&reduction.port->outputs, out);
    text_printf(out,
                " add up on port \"%s\", and are turned down by %.1f dB to keep it at max-level",
                reduction.port->name, reduction.db);
}

void status_problems(const struct supervisor *supervisor, struct text *out)
{
    const struct supervisor_report report = supervisor_report(supervisor);
    const struct server_view *view = report.view;
    text_add(out, report.server_problem->message);
    if (report.keeper)
        keeper_problems(report.keeper, queue_settings(supervisor_queue(supervisor)), out);
    if (!view->kind)
        return;
    struct error reason;
    if (transport_verdict(supervisor_transport(supervisor), NULL, &reason) == VERDICT_DEAF)
        text_add(next_problem(out), reason.message);
    if (settings_use_network(queue_settings(supervisor_queue(supervisor))) &&
        !view->survey.card_path[0])
        text_add(next_problem(out), "the other machine's netmanager does not answer");
    add_wiring_problems(&view->survey, transport_reduction(supervisor_transport(supervisor)), out);
    if (view->survey.resampled[0])
        view_tell_of_resampling(view, next_problem(out));
    if (view->stalled)
        text_add(next_problem(out), "the server has stopped running cycles");
    const struct queue_report queue = queue_report(supervisor_queue(supervisor));
    const struct settings settings = queue_settings_heard(supervisor_queue(supervisor));
    const unsigned wanted_hz = settings_wanted_rate(&settings);
    if (!queue.switching && wanted_hz != RATE_AUTO && wanted_hz != view->rate_hz)
        text_printf(next_problem(out), "the server runs at %u Hz, not at rate=%u", view->rate_hz,
                    wanted_hz);
    if (queue.misfit)
        text_add(next_problem(out), queue.misfit->message);
    if (!queue.switching && spec_drops_lowpass(&settings.spec, view->rate_hz))
        text_printf(next_problem(out), "lowpass=%g is left out, as %u Hz cannot carry it",
                    settings.spec.lowpass_hz, view->rate_hz);
    struct text words = {0};
    if (!queue.switching && protections_tell_of_silence(&settings, view->rate_hz, &words))
        text_add(next_problem(out), words.data);
    text_free(&words);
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

static void describe_sound(const struct spec *spec, double rate_hz, struct text *out)
{
    if (spec->signal == SIGNAL_SINE)
        text_printf(out, "sine at %g Hz", spec->frequency_hz);
    else
        describe_noise(spec, rate_hz, out);
    if (spec->burst.on_seconds > 0)
        text_printf(out, ", %g s on and %g s off", spec->burst.on_seconds, spec->burst.off_seconds);
}

/* For the caller to free. */
static struct text all_problems(const struct supervisor *supervisor)
{
    const struct transport_report transport = transport_report(supervisor_transport(supervisor));
    struct text problems = {0};
    status_problems(supervisor, &problems);
    if (transport.faulted && !strstr(text_string(&problems), transport.stopped))
        text_printf(next_problem(&problems), "stopped because %s", transport.stopped);
    if (problems.length == 0 && !supervisor_report(supervisor).view->kind)
        text_add(&problems, "the server is not attached yet");
    return problems;
}

void status_headline(const struct supervisor *supervisor, struct text *out)
{
    const struct queue *queue = supervisor_queue(supervisor);
    const struct settings settings = queue_settings_heard(queue);
    text_printf(out, "%s: ", status_state(supervisor));
    describe_sound(&settings.spec, queue_report(queue).recipe->rate_hz, out);
    text_printf(out, " at %g dBFS", settings.level_dbfs);
    struct text problems = all_problems(supervisor);
    if (problems.length > 0)
        text_printf(out, "; %s", problems.data);
    text_free(&problems);
}

static void add_if_set(const struct settings *settings, struct key key, struct text *out)
{
    struct text value = {0};
    settings_print_value(settings, key, &value);
    if (strcmp(value.data, key.setting->initial) != 0)
        settings_print(settings, key, "", out);
    text_free(&value);
}

static void add_routing(const struct settings *settings, struct text *out)
{
    const struct setting *const of_outputs[] = {setting_find("name"), setting_find("trim"),
                                                setting_find("protect"), setting_find("connect")};
    settings_print(settings, (struct key){setting_find("outputs"), 0}, "", out);
    settings_print(settings, (struct key){setting_find("invert"), 0}, "", out);
    add_if_set(settings, (struct key){setting_find("reference"), 0}, out);
    for (size_t c = 0; c < settings->channels; c++) {
        for (size_t i = 0; i < COUNT(of_outputs); i++)
            add_if_set(settings, (struct key){of_outputs[i], c}, out);
    }
    add_if_set(settings, (struct key){setting_find("inputs"), 0}, out);
    add_if_set(settings, (struct key){setting_find("spl-limit"), 0}, out);
    for (size_t i = 0; i < settings->inputs; i++) {
        add_if_set(settings, (struct key){setting_find("source"), i}, out);
        add_if_set(settings, (struct key){setting_find("full-scale"), i}, out);
    }
}

static void add_sound(const struct settings *settings, const struct recipe *recipe,
                      struct text *out)
{
    struct text words = {0};
    describe_sound(&settings->spec, recipe->rate_hz, &words);
    reply_add(out, "sound", "%s", words.data);
    text_free(&words);
    settings_print(settings, (struct key){setting_find("level"), 0}, "", out);
    reply_add(out, "level-audible", "%.2f", settings->level_dbfs + recipe->offsets.audible_db);
    reply_add(out, "level-a", "%.2f", settings->level_dbfs + recipe->offsets.a_weighted_db);
}

static void add_server(const struct supervisor_report *report, size_t channels, struct text *out)
{
    const struct server_view *view = report->view;
    size_t links = 0;
    for (size_t c = 0; c < channels; c++)
        links += view->survey.links[c];
    reply_add(out, "links", "%zu", links);
    for (size_t i = 0; i < view->survey.fed.count; i++) {
        char name[32];
        snprintf(name, sizeof name, "feeds.%zu", view->survey.fed.wires[i].output + 1);
        reply_add(out, name, "%s", view->survey.fed.wires[i].port);
    }
    reply_add(out, "server-kind", "%s", view->kind ? view->kind->name : "none");
    reply_add(out, "rate", "%u", view->rate_hz);
    reply_add(out, "buffer-size", "%u", view->buffer_frames);
    reply_add(out, "realtime", "%s", view->kind && has_realtime_thread() ? "on" : "off");
    reply_add(out, "xruns", "%u", view->xruns);
    reply_add(out, "limited", "%" PRIu64, report->limited);
    reply_add(out, "kernel", "%s", report->kernel_name);
}

/* A JACK2 driver gives its ports aliases such as alsa_pcm:hw:USB:in1. */
static void add_driver(const struct settings *settings, const struct server_view *view,
                       struct text *out)
{
    char driver[NAME_BYTES] = "";
    char device[NAME_BYTES] = "";
    const char *path = view->survey.card_path;
    const char *first = strstr(path, "_pcm:");
    const char *last = strrchr(path, ':');
    if (first && last > first + strlen("_pcm:")) {
        snprintf(driver, sizeof driver, "%.*s", (int)(first - path), path);
        first += strlen("_pcm:");
        snprintf(device, sizeof device, "%.*s", (int)(last - first), first);
    }
    const bool own = settings->server == SERVER_OWN;
    const char *name = own ? settings->driver : driver;
    const bool dummy = words_equal(name, "dummy");
    if (*name) {
        reply_add(out, "driver", "%s", name);
        const bool has_none = dummy || settings_use_network(settings);
        reply_add(out, "device", "%s", has_none ? "" : *device ? device : settings->device);
    }
    if (dummy)
        reply_add(out, "note", "nothing is audible on the dummy driver");
}

static void add_transport(const struct transport_report *transport, struct text *out)
{
    reply_add(out, "sounding", "%s", transport->audio.sounding ? "on" : "off");
    reply_add(out, "holds", "%zu", transport->holds);
    if (isfinite(transport->stops_at))
        reply_add(out, "stops-in", "%.2f", fmax(0, transport->stops_at - clock_seconds()));
    if (transport->stopped[0])
        reply_add(out, "stopped", "%s", transport->stopped);
}

void status_reply(const struct supervisor *supervisor, struct text *out)
{
    const struct supervisor_report report = supervisor_report(supervisor);
    const struct transport_report transport = transport_report(supervisor_transport(supervisor));
    const struct queue_report queue = queue_report(supervisor_queue(supervisor));
    const struct settings settings = queue_settings_heard(supervisor_queue(supervisor));
    reply_add(out, "state", "%s", status_state(supervisor));
    settings_print(&settings, (struct key){setting_find("play"), 0}, "", out);
    add_sound(&settings, queue.recipe, out);
    add_routing(&settings, out);
    add_server(&report, settings.channels, out);
    add_driver(&settings, report.view, out);
    add_transport(&transport, out);
    if (queue.building_frames > 0) {
        reply_add(out, "busy", "building a period of %zu samples at %u Hz", queue.building_frames,
                  queue.building_rate_hz);
        reply_add(out, "progress", "%u", queue.building_percent);
    }
    struct text problems = all_problems(supervisor);
    if (problems.length > 0)
        reply_add(out, "problem", "%s", problems.data);
    text_free(&problems);
}
