/* hissctl: sends its arguments as one request, and shows the reply. */
#include "client/exchange.h"
#include "client/withdraw.h"
#include "config.h"
#include "ctl/complete.h"
#include "ctl/hold.h"
#include "ctl/show.h"
#include "ctl/watch.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { OFF_ATTEMPTS = 5 };

struct options {
    const char *socket_path;
    bool json;
    double timeout_seconds;
    struct words words;
    enum command command;
};

static void print_usage(FILE *out)
{
    fputs("Usage: hissctl [--socket PATH] [--json] [--timeout SECONDS] COMMAND...\n"
          "Steers hissd. The commands:\n\n",
          out);
    for (size_t i = 0; i < COMMAND_COUNT; i++) {
        const struct command_info *info = &command_table[i];
        fprintf(out, "  %s%-*s %s\n", info->name, 31 - (int)strlen(info->name), info->arguments,
                info->help);
    }
}

/* Returns an exit status, or -1 to go on. */
static int parse_options(struct options *options, int argc, char **argv)
{
    static const struct option known[] = {
        {"socket", required_argument, NULL, 's'},  {"json", no_argument, NULL, 'j'},
        {"timeout", required_argument, NULL, 't'}, {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},       {NULL, 0, NULL, 0},
    };
    struct error error;
    for (int option = 0; (option = getopt_long(argc, argv, "h", known, NULL)) != -1;) {
        if (option == 's') {
            options->socket_path = optarg;
        } else if (option == 'j') {
            options->json = true;
        } else if (option == 'V') {
            puts("hissctl " HISS_VERSION);
            return EXIT_DONE;
        } else if (option != 't') {
            print_usage(option == 'h' ? stdout : stderr);
            return option == 'h' ? EXIT_DONE : EXIT_USAGE;
        } else if (!value_number_within(optarg, UNIT_SECONDS, 0.01, 3600, &options->timeout_seconds,
                                        &error)) {
            show_error("invalid", "--timeout: expected 0.01 to 3600 s", options->json);
            return EXIT_USAGE;
        }
    }
    for (int i = optind; i < argc; i++)
        words_add(&options->words, argv[i]);
    if (options->words.count == 0) {
        print_usage(stderr);
        return EXIT_USAGE;
    }
    if (command_parse(&options->command, &options->words, &error))
        return -1;
    show_error(error_code_name(error.code), error.message, options->json);
    return EXIT_USAGE;
}

/* In a crowd, hissd may turn a connection away before its `off` has arrived. */
static int insist_on_off(struct connection *connection, const struct options *options,
                         struct text *lines)
{
    int status = EXIT_REFUSED;
    for (int attempt = 0; attempt < OFF_ATTEMPTS && status == EXIT_REFUSED; attempt++) {
        struct connection again[MAX_DAEMONS];
        struct error error;
        if (connections_open(again, connection->path, &error) == 0)
            break;
        text_truncate(lines, 0);
        status = exchange_request(again, "off\n", options->timeout_seconds, lines);
        connection_close(again);
    }
    return status;
}

static int converse(struct connection *connection, const char *request,
                    const struct options *options)
{
    struct text lines = {0};
    withdraw_prepare(connection, options->command, &options->words);
    int status = exchange_request(connection, request, options->timeout_seconds, &lines);
    if (status == EXIT_REFUSED && options->command == COMMAND_OFF)
        status = insist_on_off(connection, options, &lines);
    if (status != EXIT_DONE) {
        char *message = lines.data;
        const char *code = strsep(&message, ":");
        show_error(code, message ? message + (*message == ' ') : "", options->json);
    } else if (options->command == COMMAND_WATCH) {
        status = watch_stay(connection, options->json);
    } else {
        show_reply(options->command, text_string(&lines), options->json);
        if (options->command == COMMAND_HOLD)
            status = hold_stay(connection, &options->words);
    }
    text_free(&lines);
    return status;
}

static int show_help(const struct options *options)
{
    struct text lines = {0};
    struct error error;
    const bool known =
        command_help(options->words.count > 1 ? options->words.items[1] : NULL, &lines, &error);
    if (known)
        show_reply(COMMAND_HELP, lines.data, options->json);
    else
        show_error(error_code_name(error.code), error.message, options->json);
    text_free(&lines);
    return known ? EXIT_DONE : EXIT_REFUSED;
}

static int send_request(const struct options *options, const char *request)
{
    struct connection connections[MAX_DAEMONS];
    struct error error;
    const size_t count = connections_open(connections, options->socket_path, &error);
    int status = EXIT_DONE;
    if (count == 0) {
        show_error("failed", error.message, options->json);
        status = EXIT_UNREACHABLE;
    } else if (count > 1 && options->command != COMMAND_OFF) {
        error_set(&error, ERROR_REFUSED, "hissd runs at both %s and %s; choose one with --socket",
                  connections[0].path, connections[1].path);
        show_error("refused", error.message, options->json);
        status = EXIT_USAGE;
    } else {
        /* Both have the request before either's reply is waited for. */
        for (size_t i = 1; i < count; i++)
            connection_send(&connections[i], request);
        for (size_t i = 0; i < count; i++) {
            const int result = converse(&connections[i], i == 0 ? request : "", options);
            status = result != EXIT_DONE ? result : status;
        }
    }
    for (size_t i = 0; i < count; i++)
        connection_close(&connections[i]);
    return status;
}

int main(int argc, char **argv)
{
    if (argc > 1 && strcmp(argv[1], "--complete") == 0) {
        complete(argc - 2, argv + 2);
        return EXIT_DONE;
    }
    struct options options = {.timeout_seconds = 4};
    int status = parse_options(&options, argc, argv);
    if (status < 0 && options.command == COMMAND_HELP)
        status = show_help(&options);
    if (status < 0) {
        struct text request = {0};
        for (size_t i = 0; i < options.words.count; i++) {
            words_quote_word(&request, options.words.items[i]);
            text_add(&request, i + 1 < options.words.count ? " " : "\n");
        }
        status = send_request(&options, request.data);
        text_free(&request);
    }
    words_free(&options.words);
    return status;
}
