/* The command line of `hiss`, which works on files, prints designs and measures a rig. */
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
    enum exit_status (*run_on_rig)(const struct job *job, struct error *error);
} kinds[JOB_COUNT] = {
    [JOB_RENDER] = {run_render, .writes = true},
    [JOB_FILTER] = {run_filter, .reads = true, .writes = true},
    [JOB_DESIGN] = {.run = run_design},
    [JOB_ANALYZE] = {run_analyze, .reads = true},
    [JOB_MEASURE] = {.run_on_rig = run_measure},
    [JOB_CHECK] = {.run_on_rig = run_check},
    [JOB_AIM] = {.run_on_rig = run_aim},
};

static const char usage[] =
    "Usage: hiss render OUT [NAME=VALUE...]\n"
    "       hiss filter IN OUT [NAME=VALUE...]\n"
    "       hiss design [--json] [--plot FILE] [NAME=VALUE...]\n"
    "       hiss analyze IN [--json] [--plot FILE] [NAME=VALUE...]\n"
    "       hiss measure [OUT...] [--socket PATH] [--json] [--plot FILE] [NAME=VALUE...]\n"
    "       hiss check [--socket PATH] [--json] [--plot FILE] [NAME=VALUE...]\n"
    "       hiss aim DB [--socket PATH] [--json] [NAME=VALUE...]\n";

static int show_help(void)
{
    printf("%s\nA file's extension picks its type, and - is a pipe. \"hissctl help\" lists the\n"
           "settings of the signal; preset=NAME loads a preset. measure, check and aim listen\n"
           "to a microphone on an input of hissd; \"man hiss-rig\" describes them.\n",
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

/* What is missing or too much, or NULL. */
static const char *find_complaint(const struct job *job)
{
    const enum job_kind kind = job->kind;
    if ((kinds[kind].reads && !job->in_path) || (kinds[kind].writes && !job->out_path))
        return "a file's name is missing";
    if (kinds[kind].writes && (job->json || job->plot_path))
        return "--json and --plot are not for render and filter";
    if (job->socket_path && !kinds[kind].run_on_rig)
        return "--socket is for measure, check and aim";
    if (kind == JOB_AIM && !job->wishes.target)
        return "aim needs the level to go to, in dB SPL";
    return kind == JOB_AIM && job->plot_path ? "aim has no picture for --plot" : NULL;
}

/* Returns an exit status, or -1 to go on. */
static int parse_operands(struct job *job, int count, char **operands)
{
    const int kind = count > 0 ? words_find(job_names, operands[0]) : -1;
    if (kind < 0)
        return count > 0 && words_equal(operands[0], "help")
                   ? show_help()
                   : wrong_usage("expected render, filter, design, analyze, measure, check or aim");
    job->kind = (enum job_kind)kind;
    struct error error;
    struct assignment assignment;
    for (int i = 1; i < count; i++) {
        const bool path = !is_assignment(operands[i]);
        if (path && kinds[kind].reads && !job->in_path)
            job->in_path = operands[i];
        else if (path && kinds[kind].writes && !job->out_path)
            job->out_path = operands[i];
        else if (path && kind == JOB_MEASURE)
            words_add(&job->out_paths, operands[i]);
        else if (path && kind == JOB_AIM && !job->wishes.target)
            job->wishes.target = operands[i];
        else if (path && kind == JOB_CHECK)
            return wrong_usage("check takes against=FILE, save=FILE and outputs=LIST");
        else if (assignment_parse(&assignment, operands[i], &error))
            words_add(&job->words, operands[i]);
        else
            return wrong_usage(error.message);
    }
    const char *complaint = find_complaint(job);
    return complaint ? wrong_usage(complaint) : -1;
}

static int parse_arguments(struct job *job, int argc, char **argv)
{
    static const struct option known[] = {
        {"json", no_argument, NULL, 'j'},         {"plot", required_argument, NULL, 'p'},
        {"socket", required_argument, NULL, 's'}, {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},      {NULL, 0, NULL, 0},
    };
    for (int option = 0; (option = getopt_long(argc, argv, "h", known, NULL)) != -1;) {
        if (option == 'j')
            job->json = true;
        else if (option == 'p')
            job->plot_path = optarg;
        else if (option == 's')
            job->socket_path = optarg;
        else if (option == 'V')
            return show_version();
        else
            return option == 'h' ? show_help() : wrong_usage(NULL);
    }
    return parse_operands(job, argc - optind, argv + optind);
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

static enum exit_status run(struct job *job, struct error *error)
{
    if (!job_apply_words(job, error))
        return EXIT_REFUSED;
    if (kinds[job->kind].run_on_rig)
        return kinds[job->kind].run_on_rig(job, error);
    return kinds[job->kind].run(job, error) ? EXIT_DONE : EXIT_REFUSED;
}

int main(int argc, char **argv)
{
    static struct job job;
    struct error error;
    prepare_process();
    int status = parse_arguments(&job, argc, argv);
    if (status < 0) {
        status = (int)run(&job, &error);
        if (status != EXIT_DONE) {
            fflush(stdout);
            fprintf(stderr, "hiss: %s\n", error.message);
        }
    }
    if (status == EXIT_DONE && (fflush(stdout) != 0 || ferror(stdout))) {
        perror("hiss: cannot write the result");
        status = EXIT_REFUSED;
    }
    return status;
}
