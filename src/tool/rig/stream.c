#include "tool/rig/stream.h"

#include "analysis/meter/meter.h"
#include "base/clock.h"
#include "base/memory.h"
#include "client/exchange.h"
#include "client/fields.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

enum {
    POLL_MS = 100,
    PATIENCE_POLLS = 80,
    MOST_BLOCK_FRAMES = 1 << 16,
    MOST_INPUT_BYTES = 1 << 22
};

static const double patience_seconds = 4;
static const double renewal_seconds = 0.1;

enum item { ITEM_FAILED, ITEM_NONE, ITEM_TAKEN, ITEM_OK };

static bool fail_unreachable(struct stream *stream, const char *what, struct error *error)
{
    stream->status = EXIT_UNREACHABLE;
    return FAIL(error, ERROR_FAILED, "hissd at %s %s", stream->connection.path, what);
}

/* Patience is counted in polls, so the time in which hiss itself was stopped does not count. */
static bool receive(struct stream *stream, struct error *error)
{
    struct connection *connection = &stream->connection;
    for (int polls = 0; polls < PATIENCE_POLLS; polls++) {
        if (clock_seconds() > stream->renewed_at + renewal_seconds) {
            send(connection->fd, "\n", 1, MSG_NOSIGNAL | MSG_DONTWAIT);
            stream->renewed_at = clock_seconds();
        }
        poll(&(struct pollfd){connection->fd, POLLIN, 0}, 1, POLL_MS);
        char bytes[1 << 16];
        const ssize_t count = recv(connection->fd, bytes, sizeof bytes, MSG_DONTWAIT);
        if (count < 0 && (errno == EAGAIN || errno == EINTR))
            continue;
        if (count <= 0 || connection->input.length > MOST_INPUT_BYTES)
            return fail_unreachable(stream, "closed the connection", error);
        text_add_bytes(&connection->input, bytes, (size_t)count);
        return true;
    }
    return fail_unreachable(stream, "has stopped answering, or sends no samples", error);
}

static void make_room(struct stream *stream, size_t frames)
{
    if (stream->frames + frames <= stream->capacity)
        return;
    stream->capacity = 2 * (stream->frames + frames);
    for (size_t t = 0; t < stream->track_count; t++)
        stream->tracks[t] = memory_resize(stream->tracks[t], stream->capacity, sizeof(float));
}

static bool check_clipping(const struct stream *stream, size_t first, struct error *error)
{
    for (size_t t = stream->first_input; stream->sounding && t < stream->track_count; t++) {
        for (size_t i = first; i < stream->frames; i++) {
            if (!(fabsf(stream->tracks[t][i]) < METER_CLIPPING))
                return FAIL(error, ERROR_REFUSED,
                            "the input clips; turn its preamplifier or the level down");
        }
    }
    return true;
}

/* `fields` are those of a line "event capture=", and `bytes` is what has come after that line. */
static enum item take_block(struct stream *stream, char *fields, const char *bytes, size_t *size,
                            struct error *error)
{
    const uint64_t position = strtoull(fields, &fields, 10);
    const size_t frames = size_min(MOST_BLOCK_FRAMES, strtoul(fields + !!*fields, &fields, 10));
    const double rate_hz = (double)strtoul(fields + !!*fields, &fields, 10);
    if (*size < stream->track_count * frames * sizeof(float))
        return ITEM_NONE;
    *size = stream->track_count * frames * sizeof(float);
    if (rate_hz != stream->rate_hz) {
        error_set(error, ERROR_REFUSED, "the rate has changed to %g Hz", rate_hz);
        return ITEM_FAILED;
    }
    if (strcmp(fields, ",whole") != 0 && stream->frames > 0) {
        stream->frames = 0;
        stream->broken = true;
    }
    stream->position = position - stream->frames;
    make_room(stream, frames);
    for (size_t t = 0; t < stream->track_count; t++)
        memcpy(stream->tracks[t] + stream->frames, bytes + t * frames * sizeof(float),
               frames * sizeof(float));
    stream->frames += frames;
    return check_clipping(stream, stream->frames - frames, error) ? ITEM_TAKEN : ITEM_FAILED;
}

bool stream_fail_stopped(const json_t *report, struct error *error)
{
    const char *reason = fields_string(report, "stopped");
    return FAIL(error, ERROR_REFUSED, "the noise was stopped%s%s%s", *reason ? ": " : "", reason,
                strstr(reason, "lease") ? ", as it does when hiss is suspended" : "");
}

/* Asks on a connection of its own, since this one is in the middle of its stream. */
static bool fail_stopped(const struct stream *stream, struct error *error)
{
    struct connection aside;
    struct text lines = {0};
    if (connection_open(&aside, stream->connection.path, 1) == 0)
        exchange_query(&aside, "status\n", 1, &lines);
    connection_close(&aside);
    json_t *report = fields_parse(text_string(&lines), false);
    stream_fail_stopped(report, error);
    json_decref(report);
    text_free(&lines);
    return false;
}

static bool take_event(const struct stream *stream, const char *event, struct error *error)
{
    if (strcmp(event, "overruled=stop") == 0)
        return FAIL(error, ERROR_REFUSED, "stopped by another client");
    if (strcmp(event, "overruled=change") == 0)
        return FAIL(error, ERROR_REFUSED, "ended, since another client has made a change");
    if (strcmp(event, "play=off") == 0 || strcmp(event, "hold=ended") == 0)
        return !stream->sounding || fail_stopped(stream, error);
    if (strcmp(event, "state=waiting") == 0 || strcmp(event, "state=stalled") == 0)
        return FAIL(error, ERROR_FAILED, "hissd's server has gone, stalled or changed its rate");
    return string_starts(event, "state=") || string_starts(event, "play=") ||
           (string_starts(event, "level=") &&
            fabs(strtod(event + strlen("level="), NULL) - stream->own_level_dbfs) < 1e-6) ||
           FAIL(error, ERROR_REFUSED, "ended, since %.*s was changed", (int)strcspn(event, "=+"),
                event);
}

static enum item take_line(struct stream *stream, const char *line, struct text *reply,
                           struct error *error)
{
    if (string_starts(line, "event "))
        return take_event(stream, line + strlen("event "), error) ? ITEM_TAKEN : ITEM_FAILED;
    if (string_starts(line, "error ")) {
        error_set(error, ERROR_REFUSED, "hissd refuses: %s",
                  strstr(line, ": ") ? strstr(line, ": ") + 2 : line);
        return ITEM_FAILED;
    }
    if (strcmp(line, "ok") == 0)
        return ITEM_OK;
    if (reply)
        text_printf(reply, "%s\n", line);
    return ITEM_TAKEN;
}

/* Takes one line or block, and waits for it if need be. */
static enum item take_item(struct stream *stream, struct text *reply, struct error *error)
{
    static const char block_start[] = "event capture=";
    struct text *input = &stream->connection.input;
    enum item item = ITEM_NONE;
    do {
        const char *end = memchr(text_string(input), '\n', input->length);
        if (!end)
            continue;
        const size_t length = (size_t)(end - input->data) + 1;
        char *line = string_printf("%.*s", (int)length - 1, input->data);
        const bool block = string_starts(line, block_start);
        size_t size = block ? input->length - length : 0;
        item = block ? take_block(stream, line + strlen(block_start), end + 1, &size, error)
                     : take_line(stream, line, reply, error);
        free(line);
        if (item != ITEM_NONE)
            text_drop_front(input, length + size);
    } while (item == ITEM_NONE && receive(stream, error));
    return item == ITEM_NONE ? ITEM_FAILED : item;
}

static bool exchange(struct stream *stream, const char *request, struct text *reply,
                     struct error *error)
{
    connection_send(&stream->connection, request);
    enum item item = ITEM_TAKEN;
    while (item == ITEM_TAKEN)
        item = take_item(stream, reply, error);
    return item == ITEM_OK;
}

bool stream_ask(struct stream *stream, struct error *error, const char *format, ...)
{
    char words[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words, sizeof words, format, arguments);
    va_end(arguments);
    char *request = string_printf("%s\n", words);
    const bool done = exchange(stream, request, NULL, error);
    free(request);
    return done;
}

bool stream_read_status(struct stream *stream, struct error *error)
{
    struct text reply = {0};
    const bool done = exchange(stream, "status\n", &reply, error);
    json_decref(stream->report);
    stream->report = fields_parse(text_string(&reply), true);
    text_free(&reply);
    return done;
}

/* The reply to `get` is a config file, though it may be longer than one is allowed to be. */
static bool read_settings(struct stream *stream, struct error *error)
{
    struct text reply = {0};
    struct text value = {0};
    bool done = exchange(stream, "get\n", &reply, error);
    for (char *rest = reply.data; done && rest && *rest;) {
        struct assignment assignment;
        text_truncate(&value, 0);
        done = assignment_parse(&assignment, strsep(&rest, "\n"), error) &&
               words_read_value(&value, assignment.value, error);
        assignment.value = text_string(&value);
        const struct setting *row = done ? setting_find(assignment.name) : NULL;
        if (row && row->type != &type_ports)
            done = settings_assign(&stream->settings, &assignment, SCOPE_ALL, GIVEN_AS_WORD, error);
    }
    text_free(&value);
    text_free(&reply);
    return done;
}

bool stream_open(struct stream *stream, const char *socket_path, struct error *error)
{
    *stream = (struct stream){.own_level_dbfs = (double)NAN};
    settings_init(&stream->settings);
    stream->status = (enum exit_status)connection_open_only(&stream->connection, socket_path,
                                                            patience_seconds, error);
    if (stream->status != EXIT_DONE)
        return false;
    stream->status = EXIT_REFUSED;
    if (!stream_ask(stream, error, "watch"))
        return false;
    if (!stream_ask(stream, error, "capture alone")) {
        if (strstr(error->message, "NAME=VALUE") || strstr(error->message, "no command"))
            error_set(error, ERROR_REFUSED, "hissd is of an older release; restart it");
        return false;
    }
    if (!read_settings(stream, error) || !stream_read_status(stream, error))
        return false;
    stream->rate_hz = fields_number(stream->report, "rate");
    return (stream->rate_hz > 0 &&
            strcmp(fields_string(stream->report, "state"), "stalled") != 0) ||
           FAIL(error, ERROR_FAILED, "hissd has no running server: %s",
                fields_string(stream->report, "problem"));
}

void stream_close(struct stream *stream)
{
    connection_close(&stream->connection);
    settings_free(&stream->settings);
    json_decref(stream->report);
    for (size_t t = 0; t < MAX_TRACKS; t++)
        free(stream->tracks[t]);
}

bool stream_capture(struct stream *stream, const struct output_set *outputs,
                    const struct output_set *inputs, struct error *error)
{
    struct text request = {0};
    text_add(&request, "capture outputs=");
    output_set_print(outputs, &request);
    text_add(&request, " inputs=");
    output_set_print(inputs, &request);
    const bool done = stream_ask(stream, error, "%s", request.data);
    text_free(&request);
    stream->first_input = stream->track_count = stream->frames = stream->capacity = 0;
    stream->broken = false;
    for (size_t i = 0; done && i < MAX_CHANNELS; i++) {
        stream->first_input += outputs->members[i];
        stream->track_count += (size_t)outputs->members[i] + inputs->members[i];
    }
    return done;
}

bool stream_wait(struct stream *stream, size_t frames, struct progress *progress,
                 struct error *error)
{
    while (!(stream->interrupted && *stream->interrupted)) {
        if (stream->frames >= frames || stream->broken)
            return true;
        if (take_item(stream, NULL, error) == ITEM_FAILED)
            return false;
        if (progress)
            progress_update(progress, fmin(1, (double)stream->frames / (double)frames));
    }
    return FAIL(error, ERROR_REFUSED, "interrupted");
}

void stream_drop(struct stream *stream, size_t frames)
{
    frames = size_min(frames, stream->frames);
    stream->frames -= frames;
    stream->position += frames;
    stream->broken = false;
    for (size_t t = 0; frames > 0 && t < stream->track_count; t++)
        memmove(stream->tracks[t], stream->tracks[t] + frames, stream->frames * sizeof(float));
}

static const json_t *ports_of(const struct stream *stream, size_t output)
{
    return fields_numbered(stream->report, "feeds", output + 1);
}

bool stream_output_feeds(const struct stream *stream, size_t output)
{
    return json_array_size(ports_of(stream, output)) > 0;
}

double stream_sum_db(const struct stream *stream, const struct output_set *outputs)
{
    const struct settings *settings = &stream->settings;
    json_t *sums = json_object();
    double most = 1;
    for (size_t c = 0; c < settings->channels; c++) {
        const bool plays = output_set_has(outputs, c) || output_set_has(&settings->reference, c);
        for (size_t i = 0; plays && i < json_array_size(ports_of(stream, c)); i++) {
            const char *port = json_string_value(json_array_get(ports_of(stream, c), i));
            const double sum = fields_number(sums, port) + pow(10, settings->trims_db[c] / 20);
            json_object_set_new(sums, port, json_real(sum));
            most = fmax(most, sum);
        }
    }
    json_decref(sums);
    return 20 * log10(most);
}

bool stream_check_input(const struct stream *stream, const char *setting, size_t input,
                        struct error *error)
{
    if (stream->settings.inputs == 0)
        return FAIL(error, ERROR_REFUSED,
                    "hissd has no inputs; start it with inputs=1, and name the microphone's port "
                    "with \"hissctl source.1=PORT\"");
    if (input >= stream->settings.inputs)
        return FAIL(error, ERROR_INVALID, "%s: there is no input %zu; hissd has inputs=%u", setting,
                    input + 1, stream->settings.inputs);
    char name[32];
    snprintf(name, sizeof name, "source.%zu:", input + 1);
    const char *problem = strstr(fields_string(stream->report, "problem"), name);
    return !problem || FAIL(error, ERROR_REFUSED, "%s", problem);
}

struct correction stream_correction(const struct stream *stream, size_t input)
{
    struct correction correction = {0};
    struct error error;
    const char *text = texts_at(stream->settings.corrections, input);
    if (*text)
        correction_parse(&correction, text, &error);
    return correction;
}

double stream_full_scale(const struct stream *stream, size_t input)
{
    const double db = stream->settings.full_scales_db[input];
    return db > 0 ? db : (double)NAN;
}
