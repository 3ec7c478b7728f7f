#include "ctl/stop.h"

#include "base/memory.h"
#include "base/paths.h"
#include "client/exchange.h"
#include "ctl/show.h"
#include "ctl/verbs.h"
#include "settings/settings.h"

#include <errno.h>
#include <glob.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { ATTEMPTS = 6 };

/* The stop of one hissd. Each has a thread, so that one that hangs delays no other. */
struct errand {
    const struct options *options;
    const char *path;
    bool found; /* by root, among other users' sockets */
    int cause;  /* why it could not connect, or 0 */
    int status;
    bool threaded;
    pthread_t thread;
};

static pthread_mutex_t printing = PTHREAD_MUTEX_INITIALIZER;

static bool is_stop_word(const char *word)
{
    return verb_is_among(word + strspn(word, "-"), "off stop mute");
}

/* As in "lowpass off", which is a `set` that lacks its equals sign. */
static bool is_value_of(const char *name, const char *word)
{
    if (words_equal(name, "play"))
        return false;
    struct settings settings;
    struct error error;
    char *assignment = string_printf("%s=%s", name, word);
    settings_init(&settings);
    const bool accepted = settings_assign_word(&settings, assignment, SCOPE_ALL, &error);
    settings_free(&settings);
    free(assignment);
    return accepted;
}

/* Takes "turn it off" and "stop!" apart. The value of an assignment is left whole. */
static void split_phrases(const struct words *typed, struct words *words)
{
    for (size_t i = 0; i < typed->count; i++) {
        char *copy = string_copy(typed->items[i]);
        for (char *rest = copy; rest;) {
            char *word = strsep(&rest, strchr(typed->items[i], '=') ? "" : " \t\r\n");
            size_t length = strlen(word);
            while (length > 0 && strchr("!.,", word[length - 1]))
                word[--length] = '\0';
            if (length > 0)
                words_add(words, word);
        }
        free(copy);
    }
}

/* After a command that takes a name, a stop word may be one, as in "save stop". */
static bool takes_names(const char *word)
{
    const struct command_info *verb = verb_find(word);
    return verb && verb->max_arguments > 0 && !verb_is_among(word, "set hold");
}

bool stop_is_meant(const struct options *options)
{
    struct words words = {0};
    split_phrases(&options->words, &words);
    const bool named =
        words.count > 0 && !is_stop_word(words.items[0]) && takes_names(words.items[0]);
    bool meant = options->stray && is_stop_word(options->stray);
    for (size_t i = 0; i < words.count; i++) {
        meant |= is_stop_word(words.items[i]) &&
                 (i == 0 || !is_value_of(words.items[i - 1], words.items[i]));
    }
    words_free(&words);
    return meant && !named;
}

/* A link is left out: through it, a user could make root write to any socket. */
static void add_users_sockets(struct words *places)
{
    glob_t found = {0};
    glob("/run/user/*/hiss/control", 0, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        const char *path = found.gl_pathv[i];
        char *real = realpath(path, NULL);
        if (real && strcmp(real, path) == 0 && strcmp(path, places->items[0]) != 0)
            words_add(places, path);
        free(real);
    }
    globfree(&found);
}

static void report(const struct errand *errand, struct connection *connection, const char *lines)
{
    const struct options *options = errand->options;
    struct text status = {0};
    const bool summary =
        errand->status == EXIT_DONE && show_is_for_person(options->json) &&
        exchange_query(connection, "status\n", options->timeout_seconds, &status) == EXIT_DONE;
    pthread_mutex_lock(&printing);
    if (errand->status != EXIT_DONE)
        show_failure(lines, options->json);
    else if (summary)
        show_result(lines, text_string(&status), errand->found ? errand->path : NULL);
    else
        show_reply(COMMAND_OFF, errand->found ? "" : lines, options->json);
    pthread_mutex_unlock(&printing);
    text_free(&status);
}

static void *run_errand(void *argument)
{
    struct errand *errand = argument;
    const double seconds = errand->options->timeout_seconds;
    struct connection connection;
    errand->cause = connection_open(&connection, errand->path, seconds);
    if (errand->cause != 0)
        return NULL;
    struct text lines = {0};
    errand->status = exchange_request(&connection, "off\n", seconds, &lines);
    /* In a crowd, hissd may turn a connection away before its `off` has arrived. */
    for (int attempt = 1; attempt < ATTEMPTS && errand->status == EXIT_REFUSED; attempt++) {
        connection_close(&connection);
        if (connection_open(&connection, errand->path, seconds) != 0)
            break;
        text_truncate(&lines, 0);
        errand->status = exchange_request(&connection, "off\n", seconds, &lines);
    }
    report(errand, &connection, text_string(&lines));
    connection_close(&connection);
    text_free(&lines);
    return NULL;
}

/* A socket with nobody behind it is no failure, as long as some hissd was reached. */
static int conclude(const struct errand *errands, size_t count, bool json)
{
    struct words missed = {0};
    int *causes = memory_new(count, sizeof *causes);
    bool reached = false;
    for (size_t i = 0; i < count; i++)
        reached |= errands[i].cause == 0;
    int status = EXIT_DONE;
    for (const struct errand *errand = errands; errand < errands + count; errand++) {
        if (errand->status != EXIT_DONE)
            status = errand->status;
        if (errand->cause == ETIMEDOUT || (!reached && !errand->found)) {
            causes[missed.count] = errand->cause;
            words_add(&missed, errand->path);
        }
    }
    if (missed.count > 0) {
        struct error error;
        connection_explain(&missed, causes, &error);
        show_error("failed", error.message, json);
        status = EXIT_UNREACHABLE;
    }
    words_free(&missed);
    free(causes);
    return status;
}

int stop_run(const struct options *options)
{
    /* Writing one's reply to a closed pipe must not end the stop of another. */
    signal(SIGPIPE, SIG_IGN);
    struct words places = {0};
    connection_places(options->socket_path, &places);
    const size_t usual = places.count;
    if (geteuid() == 0 && !options->socket_path && !environment("HISS_SOCKET"))
        add_users_sockets(&places);
    struct errand *errands = memory_new(places.count, sizeof *errands);
    for (size_t i = 0; i < places.count; i++) {
        errands[i] = (struct errand){options, places.items[i], .found = i >= usual};
        errands[i].threaded =
            pthread_create(&errands[i].thread, NULL, run_errand, &errands[i]) == 0;
    }
    for (size_t i = 0; i < places.count; i++) {
        if (errands[i].threaded)
            pthread_join(errands[i].thread, NULL);
        else
            run_errand(&errands[i]);
    }
    const int status = conclude(errands, places.count, options->json);
    if (options->stray && !is_stop_word(options->stray))
        show_warning(options->fault.message); /* it may be a mistyped --socket */
    free(errands);
    words_free(&places);
    return status;
}
