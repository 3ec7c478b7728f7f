#include "ctl/request.h"

#include "client/exchange.h"
#include "client/withdraw.h"
#include "ctl/hold.h"
#include "ctl/meter.h"
#include "ctl/show.h"
#include "ctl/suggest.h"
#include "ctl/verbs.h"
#include "ctl/watch.h"

#include <stdlib.h>

/* For the caller to free. NULL where the status says it all. */
static char *remark_on(const struct words *words)
{
    if (!verb_is_among(words->items[0], "save delete"))
        return NULL;
    return string_printf("%sd preset %s", verb_find(words->items[0])->name, words->items[1]);
}

/* A person is told the result of a change, where a program gets the reply's own lines. */
static void show_outcome(struct connection *connection, enum command command, const char *lines,
                         const struct options *options)
{
    struct text status = {0};
    if (show_is_for_person(options->json) &&
        verb_is_among(options->words.items[0], "set on hold next prev load save delete reload") &&
        exchange_query(connection, "status\n", options->timeout_seconds, &status) == EXIT_DONE) {
        char *remark = remark_on(&options->words);
        show_result(lines, text_string(&status), remark);
        free(remark);
    } else {
        show_reply(command, lines, options->json);
    }
    text_free(&status);
}

static int converse(struct connection *connection, const char *request,
                    const struct options *options)
{
    const enum command command = command_find(options->words.items[0]);
    struct text lines = {0};
    const bool for_person = show_is_for_person(options->json);
    if (for_person)
        meter_announce(&options->words);
    withdraw_prepare(connection, command, &options->words);
    int status = exchange_request(connection, request, options->timeout_seconds, &lines);
    if (status == EXIT_REFUSED) {
        suggest_after(text_string(&lines), options);
    } else if (status != EXIT_DONE) {
        show_failure(text_string(&lines), options->json);
    } else if (command == COMMAND_WATCH) {
        const bool live = for_person && options->words.count > 1 && meter_can_stay();
        status = live ? meter_stay(connection) : watch_stay(connection, options->json);
    } else if (!for_person || !meter_print_reply(&options->words, text_string(&lines))) {
        show_outcome(connection, command, text_string(&lines), options);
        if (command == COMMAND_HOLD)
            status = hold_stay(connection, &options->words);
    }
    text_free(&lines);
    return status;
}

int request_run(const struct options *options)
{
    struct connection connection;
    struct error error;
    struct text text = {0};
    int status = connection_open_only(&connection, options->socket_path, 2, &error);
    if (status == EXIT_DONE) {
        for (size_t i = 0; i < options->words.count; i++) {
            words_quote_word(&text, options->words.items[i]);
            text_add(&text, i + 1 < options->words.count ? " " : "\n");
        }
        status = converse(&connection, text_string(&text), options);
    } else {
        text_printf(&text, "%s: %s", error_code_name(error.code), error.message);
        suggest_after(text.data, options);
    }
    connection_close(&connection);
    text_free(&text);
    return status;
}
