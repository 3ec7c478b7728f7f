#include "remote/options.h"

#include "base/memory.h"
#include "base/near.h"
#include "base/paths.h"
#include "settings/entries.h"
#include "settings/number.h"

#include <stdlib.h>
#include <string.h>

static const double least_limit_seconds = 0.1;
static const double most_limit_seconds = 86400;

static bool parse_place(union address *address, const char *text, struct error *error)
{
    *address = (union address){.v6 = {0}};
    return words_equal(text, "off") ||
           (address_parse(address, text) && address_port(address) > 0) ||
           FAIL(error, ERROR_INVALID,
                "expected off, or an address of this machine and a port, as 127.0.0.1:PORT or "
                "0.0.0.0:PORT for all, not \"%.60s\"",
                text);
}

static bool parse_web(struct options *options, const char *text, struct error *error)
{
    return parse_place(&options->web, text, error);
}

static bool parse_osc(struct options *options, const char *text, struct error *error)
{
    return parse_place(&options->osc, text, error);
}

static bool parse_osc_from(struct options *options, const char *text, struct error *error)
{
    return networks_parse(&options->osc_from, text, error);
}

static bool parse_osc_limit(struct options *options, const char *text, struct error *error)
{
    double *seconds = &options->osc_limit_seconds;
    return (number_parse(text, UNIT_SECONDS, seconds) == NUMBER_OK &&
            *seconds >= least_limit_seconds && *seconds <= most_limit_seconds) ||
           FAIL(error, ERROR_INVALID, "expected %g to %g s, not \"%.60s\"", least_limit_seconds,
                most_limit_seconds, text);
}

static bool parse_token_file(struct options *options, const char *text, struct error *error)
{
    if (*text == '~')
        return FAIL(error, ERROR_INVALID, "only a shell knows ~; write the path out");
    snprintf(options->token_path, sizeof options->token_path, "%s", text);
    return strlen(text) < sizeof options->token_path ||
           FAIL(error, ERROR_LIMIT, "the path is too long");
}

static const struct row {
    const char *name;
    const char *initial;
    const char *help;
    bool (*parse)(struct options *options, const char *text, struct error *error);
} rows[] = {
    {"web", "127.0.0.1:4477", "The address and port of the page, or off", parse_web},
    {"osc", "off", "The address and UDP port for OSC, or off", parse_osc},
    {"osc-from", "127.0.0.1", "The addresses and networks whose OSC counts", parse_osc_from},
    {"osc-limit", "60", "The seconds that one OSC start lasts", parse_osc_limit},
    {"token-file", "", "Where the page's tokens are kept", parse_token_file},
};

static bool assign(struct options *options, const char *word, struct error *error)
{
    struct assignment assignment;
    if (!assignment_parse(&assignment, word, error))
        return false;
    struct nearest nearest = {.typed = assignment.name};
    for (const struct row *row = rows; row < rows + COUNT(rows); row++) {
        near_consider(&nearest, row->name);
        if (!words_equal(row->name, assignment.name))
            continue;
        const bool parsed = assignment.operation == OPERATION_SET
                                ? row->parse(options, assignment.value, error)
                                : FAIL(error, ERROR_INVALID, "it takes =, and no += or -=");
        if (!parsed)
            error_prefix(error, "%s", row->name);
        return parsed;
    }
    if (nearest.word)
        return FAIL(error, ERROR_UNKNOWN, "%s: no such setting; did you mean %s?", assignment.name,
                    nearest.word);
    return FAIL(error, ERROR_UNKNOWN, "%s: no such setting; \"hiss-remote --help\" lists them",
                assignment.name);
}

static bool read_file(struct options *options, const char *path, struct error *error)
{
    struct entries entries = {0};
    bool read = entries_load(&entries, path, error);
    size_t sender_lines = 0;
    for (size_t i = 0; read && i < entries.words.count; i++) {
        struct assignment assignment;
        const char *word = entries.words.items[i];
        read = assignment_parse(&assignment, word, error) && assign(options, word, error);
        /* The first line's console would be shut out, even with its stop, and get no reply. */
        if (read && words_equal(assignment.name, "osc-from") && ++sender_lines > 1)
            read = FAIL(error, ERROR_INVALID,
                        "osc-from: it is there twice; put all on one line, with commas");
        if (!read)
            error_prefix(error, "%s:%u", path, entries.lines[i]);
    }
    entries_free(&entries);
    return read;
}

bool options_read(struct options *options, const char *config_path, const struct words *words,
                  struct error *error)
{
    for (const struct row *row = rows; row < rows + COUNT(rows); row++)
        row->parse(options, row->initial, error);
    char *path = config_path ? string_copy(config_path) : path_user_config("remote.conf");
    bool read = !path || read_file(options, path, error);
    free(path);
    for (size_t i = 0; read && i < words->count; i++)
        read = assign(options, words->items[i], error);
    return read && (options->web.any.sa_family || options->osc.any.sa_family ||
                    FAIL(error, ERROR_INVALID, "web and osc are both off, so nothing is served"));
}

void options_print_help(void)
{
    for (const struct row *row = rows; row < rows + COUNT(rows); row++)
        printf("  %-11s %s%s%s\n", row->name, row->help, *row->initial ? ". Default: " : "",
               row->initial);
}
