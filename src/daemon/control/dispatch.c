#include "daemon/control/dispatch.h"

#include "config.h"
#include "daemon/control/readings.h"
#include "daemon/control/status.h"
#include "daemon/control/warnings.h"
#include "daemon/core/edits.h"
#include "protocol/reply.h"

void dispatch_at_once(const struct supervisor *supervisor, struct request *request)
{
    if (request->command != COMMAND_GET)
        return;
    const struct settings settings = queue_settings_for_get(supervisor_queue(supervisor));
    struct error error;
    if (!reply_to_get(&settings, &request->words, &request->reply, &error))
        request_refuse(request, &error);
}

static bool tell_status(const struct supervisor *supervisor, UNUSED const struct request *request,
                        struct text *out, UNUSED struct error *error)
{
    status_reply(supervisor, out);
    return true;
}

static bool tell_ports(const struct supervisor *supervisor, UNUSED const struct request *request,
                       struct text *out, struct error *error)
{
    const struct server_view *view = supervisor_report(supervisor).view;
    if (!view->kind)
        return FAIL(error, ERROR_FAILED, "ports: no server is attached; status says why");
    for (size_t i = 0; i < view->survey.sinks.count; i++)
        reply_add(out, "sink", "%s", view->survey.sinks.items[i]);
    for (size_t i = 0; i < view->survey.sources.count; i++)
        reply_add(out, "source", "%s", view->survey.sources.items[i]);
    return true;
}

static bool tell_version(UNUSED const struct supervisor *supervisor,
                         UNUSED const struct request *request, struct text *out,
                         UNUSED struct error *error)
{
    text_printf(out, "version=%s\nprotocol=%d\n", HISS_VERSION, PROTOCOL_VERSION);
    return true;
}

static bool tell_help(UNUSED const struct supervisor *supervisor, const struct request *request,
                      struct text *out, struct error *error)
{
    return command_help(request->words.count > 1 ? request->words.items[1] : NULL, out, error);
}

static bool tell_meter(const struct supervisor *supervisor, const struct request *request,
                       struct text *out, struct error *error)
{
    return readings_reply(supervisor, &request->words, out, error);
}

static bool check_watch(const struct supervisor *supervisor, const struct request *request,
                        UNUSED struct text *out, struct error *error)
{
    return readings_check_watch(supervisor, &request->words, error);
}

/* The commands whose lines are made at the moment of the reply. Each adds nothing if it fails. */
static const struct query {
    bool (*tell)(const struct supervisor *, const struct request *, struct text *, struct error *);
    size_t bytes;
} queries[COMMAND_COUNT] = {
    [COMMAND_STATUS] = {tell_status, 2048}, [COMMAND_PORTS] = {tell_ports, 8192},
    [COMMAND_METER] = {tell_meter, 1024},   [COMMAND_WATCH] = {check_watch, 0},
    [COMMAND_VERSION] = {tell_version, 32}, [COMMAND_HELP] = {tell_help, 8192},
};

void dispatch_error(const struct error *error, struct text *out)
{
    text_printf(out, "error %s: %s\n", error_code_name(error->code), error->message);
}

bool dispatch_reply(const struct supervisor *supervisor, const struct request *request,
                    struct text *out)
{
    const struct query *query = &queries[request->command];
    struct error error;
    if (request->refusal) {
        dispatch_error(request->refusal, out);
    } else if (query->tell && !query->tell(supervisor, request, out, &error)) {
        dispatch_error(&error, out);
    } else {
        text_add(out, text_string(&request->reply));
        warnings_add(&request->mentions, supervisor, out);
        text_add(out, "ok\n");
        return true;
    }
    return false;
}

size_t dispatch_weight(const struct supervisor *supervisor, const struct request *request)
{
    if (request->refusal)
        return sizeof request->refusal->message;
    if (request->command == COMMAND_GET)
        return request->words.count > 1
                   ? 64 * request->words.count
                   : 1024 + 128 * (size_t)queue_settings(supervisor_queue(supervisor))->channels;
    const size_t inputs = queue_settings(supervisor_queue(supervisor))->inputs;
    return 32 + queries[request->command].bytes * (request->command == COMMAND_METER ? inputs : 1);
}
