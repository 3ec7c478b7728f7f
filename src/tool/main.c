/* The command line of `hiss`, which renders, filters and analyzes files and prints designs. */
#include "base/memory.h"
#include "config.h"
#include "tool/job.h"
#include "tool/output.h"

#include <fcntl.h>
#include <getopt.h>
#include <jansson.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct {
    bool (*run)(const struct job *job, struct error *error);
    bool reads;
    bool writes;
} kinds[JOB_COUNT] = {
    [JOB_RENDER] = {run_render, false, true},
    [JOB_FILTER] = {run_filter, true, true},
    [JOB_DESIGN] = {run_design, false, false},
    [JOB_ANALYZE] = {run_analyze, true, false},
};

static const char usage[] = "Usage: hiss render OUT [NAME=VALUE...]\n"
                            "       hiss filter IN OUT [NAME=VALUE...]\n"
                            "       hiss design [--json] [--plot FILE] [NAME=VALUE...]\n"
                            "       hiss analyze IN [--json] [--plot FILE] [NAME=VALUE...]\n";

static int show_help(void)
{
    printf("%s\nA file's extension picks its type, and - is a pipe. \"hissctl help\" lists the\n"
           "settings of the signal; preset=NAME loads a preset.\n",
           usage);
    job_print_settings_help();
    return EXIT_DONE;
}

static int show_version(void)
{
    puts("hiss " HISS_VERSION);
    return EXIT_DONE;
}

static int wrong_usage(const char *complaint)
{
    if (complaint)
        fprintf(stderr, "hiss: %s\n", complaint);
    fputs(usage, stderr);
    return EXIT_USAGE;
}

static bool is_assignment(const char *word)
{
    const size_t name = strspn(word, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ-_+");
    return name > 0 && word[name] == '=';
}

/* Returns an exit status, or -1 to go on. */
static int parse_operands(struct job *job, struct words *words, int count, char **operands)
{
    const int kind = count > 0 ? words_find(job_names, operands[0]) : -1;
    if (kind < 0)
        return count > 0 && words_equal(operands[0], "help")
                   ? show_help()
                   : wrong_usage("expected render, filter, design or analyze");
    job->kind = (enum job_kind)kind;
    struct error error;
    struct assignment assignment;
    for (int i = 1; i < count; i++) {
        const bool path = !is_assignment(operands[i]);
        if (path && kinds[kind].reads && !job->in_path)
            job->in_path = operands[i];
        else if (path && kinds[kind].writes && !job->out_path)
            job->out_path = operands[i];
        else if (assignment_parse(&assignment, operands[i], &error))
            words_add(words, operands[i]);
        else
            return wrong_usage(error.message);
    }
    if ((kinds[kind].reads && !job->in_path) || (kinds[kind].writes && !job->out_path))
        return wrong_usage("a file's name is missing");
    if (kinds[kind].writes && (job->json || job->plot_path))
        return wrong_usage("--json and --plot are for design and analyze");
    return -1;
}

static int parse_arguments(struct job *job, struct words *words, int argc, char **argv)
{
    static const struct option known[] = {
        {"json", no_argument, NULL, 'j'},
        {"plot", required_argument, NULL, 'p'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {NULL, 0, NULL, 0},
    };
    for (int option = 0; (option = getopt_long(argc, argv, "h", known, NULL)) != -1;) {
        if (option == 'j')
            job->json = true;
        else if (option == 'p')
            job->plot_path = optarg;
        else if (option == 'V')
            return show_version();
        else
            return option == 'h' ? show_help() : wrong_usage(NULL);
    }
    return parse_operands(job, words, argc - optind, argv + optind);
}

static void end_without_memory(void)
{
    output_remove_unfinished();
    fputs("hiss: not enough memory\n", stderr);
    _exit(EXIT_REFUSED);
}

/* Jansson would leave out of a report whatever it has no memory for. */
static void *allocate_for_json(size_t bytes)
{
    return memory_resize(NULL, bytes, 1);
}

/*
 * A file that hiss opens must not take the place of a closed stdin, stdout or stderr. The stand-in
 * is open the wrong way round, so using it still fails.
 */
static void fill_closed_streams(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        if (fcntl(fd, F_GETFD) < 0)
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
    }
}

static void prepare_process(void)
{
    signal(SIGXFSZ, SIG_IGN);
    fill_closed_streams();
    memory_on_exhaustion(end_without_memory);
    json_set_alloc_funcs(allocate_for_json, free);
    if (!memory_has_room(0))
        end_without_memory();
}

int main(int argc, char **argv)
{
    static struct job job;
    struct words words = {0};
    struct error error;
    prepare_process();
    int status = parse_arguments(&job, &words, argc, argv);
    if (status < 0) {
        const bool done =
            job_apply_words(&job, &words, &error) && kinds[job.kind].run(&job, &error);
        if (!done)
            fprintf(stderr, "hiss: %s\n", error.message);
        status = done ? EXIT_DONE : EXIT_REFUSED;
    }
    if (status == EXIT_DONE && (fflush(stdout) != 0 || ferror(stdout))) {
        perror("hiss: cannot write the result");
        status = EXIT_REFUSED;
    }
    words_free(&words);
    return status;
}
