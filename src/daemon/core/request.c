#include "daemon/core/request.h"

#include "base/utf8.h"

#include <stdio.h>
#include <stdlib.h>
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

bool request_line_is_stop(const char *line)
{
    char first[8]; /* whatever follows a word that stops, even an open quote, is ignored */
    const char *start = line + strspn(line, " \t");
    snprintf(first, sizeof first, "%.*s", (int)strcspn(start, " \t"), start);
    if (command_find(first) == COMMAND_OFF)
        return true;
    if (!strcasestr(line, "play") && !strchr(line, '"'))
        return false;
    struct words words = {0};
    struct error error;
    const bool stop = words_split(&words, line, &error) && is_stop(&words);
    words_free(&words);
    return stop;
}

struct request *request_new(enum command command)
{
    struct request *request = memory_new(1, sizeof *request);
    request->command = command;
    return request;
}

static bool parse_hold(struct request *request, struct error *error)
{
    const struct words *words = &request->words;
    const size_t first_setting = 1 + (size_t)hold_has_lease(words);
    request->start.exclusive = words->count > first_setting;
    return !hold_has_lease(words) ||
           value_number_within(words->items[1], UNIT_SECONDS, 0.01, 86400,
                               &request->start.lease_seconds, error) ||
           FAIL(error, ERROR_INVALID, "hold: expected 0.01 to 86400 s, not \"%.40s\"",
                words->items[1]);
}

struct request *request_parse(const char *line)
{
    struct request *request = request_new(COMMAND_OFF);
    struct words *words = &request->words;
    struct error error;
    enum command command = COMMAND_OFF;
    bool understood =
        (utf8_is_valid(line) || FAIL(&error, ERROR_SYNTAX, "a request must be UTF-8")) &&
        words_split(words, line, &error);
    if (understood && words->count == 0) {
        request_free(request);
        return NULL;
    }
    understood = understood && command_parse(&command, words, &error) &&
                 (command != COMMAND_HOLD || parse_hold(request, &error));
    if (understood)
        request->command = is_stop(words) ? COMMAND_OFF : command;
    else
        request_refuse(request, &error);
    return request;
}

void request_free(struct request *request)
{
    request_clear_outcome(request);
    words_free(&request->words);
    free(request);
}

bool request_is_passive(const struct request *request)
{
    static const bool passive[COMMAND_FOLLOW + 1] = {
        [COMMAND_OFF] = true,   [COMMAND_GET] = true,   [COMMAND_STATUS] = true,
        [COMMAND_PORTS] = true, [COMMAND_WATCH] = true, [COMMAND_VERSION] = true,
        [COMMAND_HELP] = true,  [COMMAND_METER] = true, [COMMAND_CAPTURE] = true,
    };
    return passive[request->command];
}

bool request_steers(const struct request *request)
{
    static const bool steers[COMMAND_FOLLOW + 1] = {
        [COMMAND_SET] = true,  [COMMAND_ON] = true,     [COMMAND_HOLD] = true,
        [COMMAND_NEXT] = true, [COMMAND_PREV] = true,   [COMMAND_CALIBRATE] = true,
        [COMMAND_LOAD] = true, [COMMAND_RELOAD] = true,
    };
    return steers[request->command];
}

bool request_names(const struct request *request, const char *start)
{
    bool found = false;
    for (size_t i = 1; i < request->words.count; i++)
        found |= strncasecmp(request->words.items[i], start, strlen(start)) == 0;
    return found;
}

bool request_may_start(const struct request *request)
{
    return request->command == COMMAND_ON || request->command == COMMAND_HOLD ||
           (request->command == COMMAND_SET && request_names(request, "play"));
}

bool request_has_output_names(const struct request *request)
{
    for (size_t i = 1; i < request->words.count; i++) {
        struct assignment assignment;
        struct error error;
        if (!assignment_parse(&assignment, request->words.items[i], &error))
            continue;
        const struct setting *row = setting_find(assignment.name);
        const char *value = assignment.value;
        if (row && row->type == &type_outputs && value[strspn(value, "0123456789,- ")] &&
            !words_equal(value, "none") && !words_equal(value, "all"))
            return true;
    }
    return false;
}

bool request_asks_of_server(const struct request *request)
{
    return request->command == COMMAND_STATUS || request->command == COMMAND_PORTS;
}

size_t request_bytes(const struct request *request)
{
    size_t bytes = sizeof *request + (request->refusal ? sizeof *request->refusal : 0);
    for (size_t i = 0; i < request->words.count; i++)
        bytes += 64 + strlen(request->words.items[i]);
    return bytes;
}

struct request *request_detach_answer(struct request *request)
{
    struct request *answer = request_new(request->command);
    answer->caller = request->caller;
    answer->weight = request->weight;
    answer->mentions.outputs = request->mentions.outputs;
    answer->mentions.chosen = request->mentions.chosen;
    request->caller = NULL;
    if (request_is_passive(request)) {
        answer->words = request->words;
        answer->refusal = request->refusal;
        request->words = (struct words){0};
        request->refusal = NULL;
        request->command = COMMAND_OFF;
    }
    return answer;
}

void request_refuse(struct request *request, const struct error *error)
{
    request_clear_outcome(request);
    request->refusal = memory_new(1, sizeof *request->refusal);
    *request->refusal = *error;
}

void request_clear_outcome(struct request *request)
{
    text_free(&request->reply);
    free(request->refusal);
    wiring_free(&request->mentions.wires);
    request->refusal = NULL;
    request->mentions = (struct mentions){0};
    request->starts = false;
}

void requests_append(struct requests *list, struct request *request)
{
    request->next = NULL;
    *(list->first ? &list->last->next : &list->first) = request;
    list->last = request;
}

void requests_prepend(struct requests *list, struct request *request)
{
    requests_prepend_all(list, &(struct requests){request, request});
}

void requests_prepend_all(struct requests *list, struct requests *front)
{
    if (!front->first)
        return;
    front->last->next = list->first;
    if (!list->first)
        list->last = front->last;
    list->first = front->first;
    *front = (struct requests){0};
}

struct request *requests_take(struct requests *list)
{
    struct request *request = list->first;
    if (request)
        list->first = request->next;
    return request;
}
