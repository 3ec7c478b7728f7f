#include "daemon/control/dispatch.h"

#include "base/memory.h"
#include "base/utf8.h"
#include "config.h"
#include "daemon/control/status.h"
#include "daemon/core/transport.h"
#include "daemon/os/log.h"

#include <string.h>

static bool is_stop(const struct words *words)
{
    const enum command command = words->count ? command_find(words->items[0]) : COMMAND_COUNT;
    if (command != COMMAND_SET || words->count != 2)
        return command == COMMAND_OFF;
    struct assignment assignment;
    struct error error;
    bool play = true;
    const struct slot slot = {setting_find("play"), &play, 0};
    return assignment_parse(&assignment, words->items[1], &error) &&
           assignment.operation == OPERATION_SET && words_equal(assignment.name, "play") &&
           type_switch.parse(slot, OPERATION_SET, assignment.value, &error) && !play;
}

bool command_is_stop(const char *line)
{
    if (!strcasestr(line, "off") && !strcasestr(line, "play"))
        return false;
    struct words words = {0};
    struct error error;
    const bool stop = words_split(&words, line, &error) && is_stop(&words);
    words_free(&words);
    return stop;
}

void command_stop(struct client *client)
{
    if (client->daemon->settings.play)
        log_limited(PRIORITY_INFO, "%s: off", client->origin);
    player_stop(client->daemon);
}

static bool run_get(struct client *client, const struct words *words, struct text *reply,
                    struct error *error)
{
    const struct settings *settings = &client->daemon->settings;
    const struct setting *play = setting_find("play");
    for (struct key key = {0}; words->count == 1 && key_next(&key, settings->channels);) {
        if (key.setting != play)
            settings_print(settings, key, "", reply);
    }
    for (size_t i = 1; i < words->count; i++) {
        struct key key;
        if (!key_parse(&key, words->items[i], SCOPE_ALL, error))
            return false;
        if (key.output >= settings->channels)
            return FAIL(error, ERROR_UNKNOWN, "%s: with channels=%u, the outputs are 1 to %u",
                        words->items[i], settings->channels, settings->channels);
        if (reply->length > MAX_BACKLOG_BYTES)
            return FAIL(error, ERROR_LIMIT, "the reply would be too long; ask for less");
        settings_print(settings, key, "", reply);
    }
    return true;
}

static bool run_status(struct client *client, UNUSED const struct words *words, struct text *reply,
                       UNUSED struct error *error)
{
    status_reply(client->daemon, reply);
    return true;
}

static bool run_watch(struct client *client, UNUSED const struct words *words,
                      UNUSED struct text *reply, UNUSED struct error *error)
{
    client->watching = true;
    return true;
}

static bool run_version(UNUSED struct client *client, UNUSED const struct words *words,
                        struct text *reply, UNUSED struct error *error)
{
    text_printf(reply, "version=%s\nprotocol=%d\n", HISS_VERSION, PROTOCOL_VERSION);
    return true;
}

static bool run_help(UNUSED struct client *client, const struct words *words, struct text *reply,
                     struct error *error)
{
    return command_help(words->count > 1 ? words->items[1] : NULL, reply, error);
}

/* The commands that are answered at once. The others wait their turn among the changes. */
static bool (*const queries[COMMAND_COUNT])(struct client *, const struct words *, struct text *,
                                            struct error *) = {
    [COMMAND_GET] = run_get,         [COMMAND_STATUS] = run_status, [COMMAND_WATCH] = run_watch,
    [COMMAND_VERSION] = run_version, [COMMAND_HELP] = run_help,
};

static void submit(struct client *client, enum command command, struct words *words, bool may_start)
{
    struct request *request = memory_new(1, sizeof *request);
    *request = (struct request){
        .client = client, .command = command, .words = *words, .may_start = may_start};
    memcpy(request->origin, client->origin, sizeof request->origin);
    *words = (struct words){0};
    client->awaits_answer = true;
    changes_submit(client->daemon, request);
}

void command_run(struct client *client, const char *line, bool may_start)
{
    struct words words = {0};
    struct text reply = {0};
    struct error error;
    enum command command = COMMAND_COUNT;
    const bool understood =
        (utf8_is_valid(line) || FAIL(&error, ERROR_SYNTAX, "a request must be UTF-8")) &&
        words_split(&words, line, &error) &&
        (words.count == 0 || command_parse(&command, &words, &error));
    if (!understood) {
        client_answer(client, "", &error);
    } else if (words.count == 0) {
        /* An empty line renews a lease, and has no reply. */
    } else if (is_stop(&words)) { /* spelt so that command_is_stop did not see it */
        command_stop(client);
        client_answer(client, "", NULL);
    } else if (queries[command]) {
        const bool done = queries[command](client, &words, &reply, &error);
        client_answer(client, text_string(&reply), done ? NULL : &error);
    } else {
        submit(client, command, &words, may_start);
    }
    text_free(&reply);
    words_free(&words);
}
