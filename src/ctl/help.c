#include "ctl/help.h"

#include "base/memory.h"
#include "client/fields.h"
#include "ctl/show.h"
#include "ctl/suggest.h"
#include "ctl/terminal.h"
#include "ctl/verbs.h"
#include "protocol/reply.h"
#include "settings/settings.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { TASK_INDENT = 10, ENTRY_INDENT = 15, MIN_COLUMNS = 30, MAX_COLUMNS = 100 };

enum task {
    TASK_PLAY,
    TASK_SEE,
    TASK_SIGNAL,
    TASK_OUTPUTS,
    TASK_PRESETS,
    TASK_LISTEN,
    TASK_OTHER,
    TASK_START_UP,
    TASK_COUNT,
};

/* A command or a setting that is not named here finds its place in `task_of`. */
static const struct {
    const char *title;
    const char *names;
} tasks[TASK_COUNT] = {
    [TASK_PLAY] = {"Play", "on off stop mute hold panel play fade stop-after resume"},
    [TASK_SEE] = {"See", "status get watch"},
    [TASK_SIGNAL] = {"Signal", "set"},
    [TASK_OUTPUTS] = {"Outputs",
                      "next prev ports outputs invert trim connect name reference protect"},
    [TASK_PRESETS] = {"Presets", "load save delete presets"},
    [TASK_LISTEN] = {"Listen", "meter calibrate mic source full-scale correction spl-limit"},
    [TASK_OTHER] = {"Other", ""},
    [TASK_START_UP] = {"Start-up", ""},
};

static const char usage[] = "hissctl [--socket PATH] [--json] [--timeout SECONDS] COMMAND...";

/* `row` is NULL for a command. */
static enum task task_of(const char *name, const struct setting *row)
{
    for (enum task task = 0; task < TASK_COUNT; task++) {
        if (verb_is_among(name, tasks[task].names))
            return task;
    }
    if (row && row->start_only)
        return TASK_START_UP;
    return row && row->scope != SCOPE_DAEMON ? TASK_SIGNAL : TASK_OTHER;
}

/* Wraps `text` at its spaces, to the right of the label. A ~ is a space that does not break. */
static void print_entry(const char *label, size_t indent, const char *text)
{
    const size_t columns = size_min(size_max(terminal_columns(), MIN_COLUMNS), MAX_COLUMNS);
    const size_t width = columns - 1 - indent;
    for (const char *rest = text; *rest; label = "") {
        size_t length = strlen(rest);
        if (length > width) {
            const char *space = memrchr(rest, ' ', width + 1);
            length = space ? (size_t)(space - rest) : strcspn(rest, " ");
        }
        printf("%s%-*s%s", *label ? terminal_bold() : "", (int)indent, label,
               *label ? terminal_normal() : "");
        for (size_t i = 0; i < length; i++)
            putchar(rest[i] == '~' ? ' ' : rest[i]);
        putchar('\n');
        rest += length + strspn(rest + length, " ");
    }
}

static void print_task(enum task task)
{
    struct text commands = {0};
    struct text settings = {0};
    for (size_t i = 0; verb_at(i); i++) {
        if (task_of(verb_at(i)->name, NULL) != task)
            continue;
        text_add(&commands, commands.length ? ", " : "");
        const size_t start = commands.length;
        text_printf(&commands, "%s%s", verb_at(i)->name, verb_at(i)->arguments);
        for (char *space = commands.data + start; (space = strchr(space, ' '));)
            *space = '~';
    }
    for (const struct setting *row = setting_table; row < setting_table + SETTING_COUNT; row++) {
        if (task_of(row->name, row) == task)
            text_printf(&settings, "%s%s%s=", settings.length ? " " : "", row->name,
                        setting_is_numbered(row) ? ".N" : "");
    }
    print_entry(tasks[task].title, TASK_INDENT, text_string(&commands));
    print_entry(commands.length ? "" : tasks[task].title, TASK_INDENT, text_string(&settings));
    text_free(&commands);
    text_free(&settings);
}

static void print_overview(void)
{
    print_entry("Usage:", TASK_INDENT, usage);
    for (enum task task = 0; task < TASK_COUNT; task++)
        print_task(task);
    putchar('\n');
    print_entry("Example", TASK_INDENT, "hissctl signal=pink level=-30 outputs=1 && hissctl~on");
    print_entry("More", TASK_INDENT, "\"hissctl~help~NAME\" explains a command or a setting.");
}

void help_print_usage(FILE *out)
{
    if (isatty(fileno(out)) && isatty(STDOUT_FILENO)) {
        print_overview();
        return;
    }
    fprintf(out, "Usage: %s\nSteers hissd. The commands:\n\n", usage);
    for (size_t i = 0; verb_at(i); i++) {
        const struct command_info *verb = verb_at(i);
        fprintf(out, "  %s%-*s %s\n", verb->name, 31 - (int)strlen(verb->name), verb->arguments,
                verb->help);
    }
}

static void print_entries(const char *lines)
{
    json_t *entries = fields_parse(lines, false);
    for (void *at = json_object_iter(entries); at; at = json_object_iter_next(entries, at))
        print_entry(json_object_iter_key(at), ENTRY_INDENT,
                    json_string_value(json_object_iter_value(at)));
    json_decref(entries);
}

int help_run(const struct options *options)
{
    const char *name = options->words.count > 1 ? options->words.items[1] : NULL;
    const struct command_info *verb = name ? verb_find(name) : NULL;
    struct text lines = {0};
    struct error error;
    const bool known = command_help(name, &lines, &error);
    if (!known && !verb) {
        text_printf(&lines, "%s: %s", error_code_name(error.code), error.message);
        suggest_after(lines.data, options);
        text_free(&lines);
        return EXIT_REFUSED;
    }
    if (!known)
        reply_add(&lines, verb->name, "%s Usage: %s%s", verb->help, verb->name, verb->arguments);
    if (!show_is_for_person(options->json))
        show_reply(COMMAND_HELP, lines.data, options->json);
    else if (name)
        print_entries(lines.data);
    else
        print_overview();
    text_free(&lines);
    return EXIT_DONE;
}
