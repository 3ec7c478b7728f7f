/* hissctl: finds out what its command line asks for, and hands it to the part that does it. */
#include "base/memory.h"
#include "config.h"
#include "ctl/complete.h"
#include "ctl/help.h"
#include "ctl/mic.h"
#include "ctl/panel/panel.h"
#include "ctl/request.h"
#include "ctl/stop.h"
#include "ctl/suggest.h"
#include "ctl/verbs.h"
#include "ctl/wait.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int run_panel(const struct options *options)
{
    return panel_run(options->socket_path);
}

/* A row here is all that a command needs to be run, listed, completed and suggested. */
static const struct own_verb own_verbs[] = {
    {{"panel", "", 0, 0, "One live screen, steered by keys. What it starts stops when it ends."},
     run_panel},
    {{"wait", " [SECONDS]", 0, 1, "Waits until hissd has a server, by default for 10 s."},
     wait_run},
    {{"mic", " N FILE", 2, 2, "Sets correction.N from a microphone's calibration file."}, mic_run},
};

static int wrong_usage(const struct error *error, const struct options *options)
{
    char *failure = string_printf("%s: %s", error_code_name(error->code), error->message);
    suggest_after(failure, options);
    free(failure);
    return EXIT_USAGE;
}

static void imply_set(struct words *words)
{
    struct words whole = {0};
    words_add(&whole, "set");
    for (size_t i = 0; i < words->count; i++)
        words_add(&whole, words->items[i]);
    words_free(words);
    *words = whole;
}

static bool check_usage(const struct words *words, struct error *error)
{
    const struct command_info *verb = verb_find(words->items[0]);
    enum command command = COMMAND_COUNT;
    if (words_equal(words->items[0], "capture"))
        return FAIL(error, ERROR_SYNTAX, "capture is a binary stream, and only for programs");
    if (!verb || command_find(verb->name) < COMMAND_COUNT)
        return command_parse(&command, words, error);
    return (words->count > verb->min_arguments && words->count - 1 <= verb->max_arguments) ||
           FAIL(error, ERROR_SYNTAX, "usage: %s%s", verb->name, verb->arguments);
}

static int run(struct options *options)
{
    struct words *words = &options->words;
    struct error error;
    if (options->help) {
        help_print_usage(stdout);
        return EXIT_DONE;
    }
    if (options->version) {
        puts("hissctl " HISS_VERSION);
        return EXIT_DONE;
    }
    if (stop_is_meant(options))
        return stop_run(options);
    if (options->stray)
        return wrong_usage(&options->fault, options);
    if (words->count == 0) {
        help_print_usage(stderr);
        return EXIT_USAGE;
    }
    if (strchr(words->items[0], '='))
        imply_set(words);
    if (!check_usage(words, &error))
        return wrong_usage(&error, options);
    for (size_t i = 0; i < COUNT(own_verbs); i++) {
        if (words_equal(own_verbs[i].info.name, words->items[0]))
            return own_verbs[i].run(options);
    }
    return command_find(words->items[0]) == COMMAND_HELP ? help_run(options) : request_run(options);
}

/* Else the socket could take the number of a closed stream, and be sent what is printed. */
static void fill_closed_streams(void)
{
    int fd = -1;
    while ((fd = open("/dev/null", O_RDONLY)) >= 0 && fd <= STDERR_FILENO)
        ;
    close(fd);
}

static int check_stdout(int status)
{
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    fputs("hissctl: error failed: cannot write to stdout\n", stderr);
    return status == EXIT_DONE ? EXIT_REFUSED : status;
}

int main(int argc, char **argv)
{
    fill_closed_streams();
    verbs_set_own(own_verbs, COUNT(own_verbs));
    if (argc > 1 && strcmp(argv[1], "--complete") == 0) {
        complete(argc - 2, argv + 2);
        return check_stdout(EXIT_DONE);
    }
    struct options options;
    options_parse(&options, argc, argv);
    const int status = run(&options);
    words_free(&options.words);
    return check_stdout(status);
}
