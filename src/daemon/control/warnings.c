#include "daemon/control/warnings.h"

#include "daemon/control/protections.h"
#include "protocol/reply.h"

#include <math.h>
#include <stdio.h>

static void warn_of_faults(const struct wiring *named, const struct survey *survey,
                           double resume_seconds, struct text *out)
{
    char outlook[80] = "";
    if (isfinite(resume_seconds))
        snprintf(outlook, sizeof outlook,
                 "; until that changes, resume stops all outputs after %g s", resume_seconds);
    for (size_t i = 0; i < survey->fault_count; i++) {
        const struct wire_fault *fault = &survey->faults[i];
        char name[WIRE_NAME_BYTES];
        if (wiring_find(named, fault->output, fault->port) < named->count)
            reply_add(out, "warning", "%s: port \"%s\" %s%s", wire_setting(fault->output, name),
                      fault->port, fault->cause, fault->missing ? outlook : "");
    }
}

static void warn_of_idle_outputs(const struct output_set *chosen, size_t channels,
                                 const struct survey *survey, struct text *out)
{
    struct output_set idle = {0};
    size_t count = 0;
    for (size_t c = 0; c < channels; c++) {
        idle.members[c] = output_set_has(chosen, c) && survey->links[c] == 0;
        count += idle.members[c];
    }
    if (count == 0)
        return;
    struct text list = {0};
    output_set_print(&idle, &list);
    reply_add(out, "warning", count > 1 ? "outputs %s feed nothing" : "output %s feeds nothing",
              list.data);
    text_free(&list);
}

static bool makes_sum(const struct mentions *mentions, size_t channels,
                      const struct shared_port *port)
{
    for (size_t i = 0; i < mentions->wires.count; i++) {
        const size_t output = mentions->wires.wires[i].output;
        if (output < FIRST_INPUT && port->outputs.members[output])
            return true;
    }
    size_t chosen = 0;
    for (size_t c = 0; mentions->outputs && c < channels; c++)
        chosen += port->outputs.members[c] && output_set_has(&mentions->chosen, c);
    return chosen > 1;
}

static void warn_of_protections(const struct mentions *mentions, const struct queue *queue,
                                unsigned rate_hz, struct text *out)
{
    const struct setting *protect = setting_find("protect");
    bool named = false;
    for (size_t c = 0; c < queue_settings(queue)->channels; c++)
        named |= key_set_has(&mentions->keys, (struct key){protect, c});
    if (!named && !mentions->rate && !mentions->crest)
        return;
    const struct settings heard = queue_settings_heard(queue);
    struct text words = {0};
    if ((named || mentions->rate) && protections_tell_of_silence(&heard, rate_hz, &words))
        reply_add(out, "warning", "%s", words.data);
    text_truncate(&words, 0);
    if ((named || mentions->crest) && protections_tell_of_crest(&heard, &words))
        reply_add(out, "warning", "%s", words.data);
    text_free(&words);
}

void warnings_add(const struct mentions *mentions, const struct supervisor *supervisor,
                  struct text *out)
{
    const struct server_view *view = supervisor_report(supervisor).view;
    const struct survey *survey = &view->survey;
    const struct settings *settings = queue_settings(supervisor_queue(supervisor));
    const size_t channels = settings->channels;
    warn_of_protections(mentions, supervisor_queue(supervisor), view->rate_hz, out);
    if (!view->kind)
        return;
    struct error reason;
    if (key_set_has(&mentions->keys, (struct key){setting_find("spl-limit"), 0}) &&
        transport_verdict(supervisor_transport(supervisor), NULL, &reason) >= VERDICT_DEAF)
        reply_add(out, "warning", "nothing plays, because %s", reason.message);
    warn_of_faults(&mentions->wires, survey, settings->resume_seconds, out);
    if (survey->resampled[0] && (mentions->rate || mentions->wires.count > 0)) {
        struct text words = {0};
        view_tell_of_resampling(view, &words);
        reply_add(out, "warning", "%s", words.data);
        text_free(&words);
    }
    if (mentions->outputs)
        warn_of_idle_outputs(&mentions->chosen, channels, survey, out);
    for (const struct shared_port *port = survey->shared;
         port < survey->shared + survey->shared_count; port++) {
        if (!makes_sum(mentions, channels, port))
            continue;
        struct text list = {0};
        output_set_print(&port->outputs, &list);
        reply_add(out, "warning",
                  "outputs %s add up on port \"%s\", and are turned down if their sum would pass "
                  "max-level",
                  list.data, port->name);
        text_free(&list);
    }
}
