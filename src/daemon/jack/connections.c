#include "daemon/jack/connections.h"

#include "base/clock.h"

#include <errno.h>
#include <string.h>

void patch_renew(struct patch *patch, const char *port)
{
    for (size_t i = 0; i < patch->wanted.count; i++) {
        const struct wire *wire = &patch->wanted.wires[i];
        if (!port || strcmp(wire->port, port) == 0)
            wiring_remove(&patch->made, wire->output, wire->port);
    }
}

void patch_replace(struct patch *patch, struct wiring wanted, jack_client_t *client,
                   const struct process *audio)
{
    for (size_t i = 0; i < patch->wanted.count; i++) {
        const struct wire *wire = &patch->wanted.wires[i];
        if (wiring_find(&wanted, wire->output, wire->port) < wanted.count)
            continue;
        wiring_remove(&patch->made, wire->output, wire->port);
        if (client)
            jack_disconnect(client, jack_port_name(audio->ports[wire->output]), wire->port);
    }
    wiring_free(&patch->wanted);
    patch->wanted = wanted;
}

static bool is_audio_input(const jack_port_t *port)
{
    const char *type = jack_port_type(port);
    return (jack_port_flags(port) & JackPortIsInput) && type &&
           strcmp(type, JACK_DEFAULT_AUDIO_TYPE) == 0;
}

static bool connect_ports(jack_client_t *client, const char *source, const char *target)
{
    const int result = jack_connect(client, source, target);
    return result == 0 || result == EEXIST;
}

/* What stands in the way of the wire, or NULL. */
static const char *make_wire(struct patch *patch, const struct wire *wire, jack_client_t *client,
                             const struct process *audio)
{
    const jack_port_t *target = jack_port_by_name(client, wire->port);
    if (!target) {
        wiring_remove(&patch->made, wire->output, wire->port);
        return "is missing";
    }
    if (!is_audio_input(target))
        return "is not an audio input";
    if (wiring_find(&patch->made, wire->output, wire->port) < patch->made.count)
        return NULL;
    const jack_port_t *source = audio->ports[wire->output];
    if (!connect_ports(client, jack_port_name(source), wire->port) &&
        !jack_port_connected_to(source, wire->port))
        return "cannot be connected";
    wiring_add(&patch->made, wire->output, wire->port);
    return NULL;
}

/* A wire is also absent for a moment when it is new, and when its port is about to go. */
static void report_pulled(struct patch *patch, const struct process *audio, struct error *problem)
{
    static const double settling_seconds = 0.4;
    for (size_t i = 0; i < patch->made.count; i++) {
        const struct wire *wire = &patch->made.wires[i];
        if (jack_port_connected_to(audio->ports[wire->output], wire->port))
            continue;
        if (patch->pulled_since == 0)
            patch->pulled_since = clock_seconds();
        if (clock_seconds() - patch->pulled_since > settling_seconds && !problem->message[0])
            error_set(problem, ERROR_FAILED,
                      "connect.%zu: \"%s\" was disconnected from outside; name it again to "
                      "connect it",
                      wire->output + 1, wire->port);
        return;
    }
    patch->pulled_since = 0;
}

void patch_apply(struct patch *patch, jack_client_t *client, const struct process *audio,
                 struct patch_survey *survey)
{
    *survey = (struct patch_survey){0};
    for (size_t i = 0; i < patch->wanted.count; i++) {
        const struct wire *wire = &patch->wanted.wires[i];
        const char *obstacle = make_wire(patch, wire, client, audio);
        if (obstacle && survey->missing++ == 0)
            error_set(&survey->problem, ERROR_FAILED, "connect.%zu: port \"%s\" %s",
                      wire->output + 1, wire->port, obstacle);
    }
    if (survey->missing > 1)
        error_set(&survey->problem, ERROR_FAILED, "%s, and %zu more named ports are not connected",
                  survey->problem.message, survey->missing - 1);
    report_pulled(patch, audio, &survey->problem);
    for (size_t c = 0; c < audio->channels; c++) {
        const int count = jack_port_connected(audio->ports[c]);
        survey->links += count > 0 ? (size_t)count : 0;
    }
}

struct words patch_remember_all(jack_client_t *client)
{
    struct words pairs = {0};
    const char **sources = jack_get_ports(client, NULL, NULL, JackPortIsOutput);
    for (size_t i = 0; sources && sources[i]; i++) {
        const jack_port_t *port = jack_port_by_name(client, sources[i]);
        const char **targets = port ? jack_port_get_all_connections(client, port) : NULL;
        for (size_t k = 0; targets && targets[k]; k++) {
            words_add(&pairs, sources[i]);
            words_add(&pairs, targets[k]);
        }
        jack_free(targets);
    }
    jack_free(sources);
    return pairs;
}

void patch_restore_all(jack_client_t *client, const struct words *pairs)
{
    for (size_t i = 0; i + 1 < pairs->count; i += 2)
        connect_ports(client, pairs->items[i], pairs->items[i + 1]);
}
