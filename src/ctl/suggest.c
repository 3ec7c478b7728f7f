#include "ctl/suggest.h"

#include "base/memory.h"
#include "base/near.h"
#include "base/utf8.h"
#include "ctl/lookup.h"
#include "ctl/show.h"
#include "ctl/verbs.h"
#include "settings/settings.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A level above this is too loud to propose, and was more likely meant as a step. */
static const double loudest_guess_dbfs = -12;

/* What other programs call our commands and settings. */
static const struct synonym {
    const char *word;
    const char *others;
} synonyms[] = {
    {"on", "start play go run unmute resume enable"},
    {"off", "of quit exit kill halt pause silence quiet disable panic abort cancel hush"},
    {"status", "info show state"},
    {"prev", "previous back"},
    {"presets", "list ls"},
    {"delete", "remove rm"},
    {"load", "preset recall"},
    {"level", "volume vol gain louder quieter"},
    {"highpass", "hp hpf lowcut"},
    {"lowpass", "lp lpf highcut"},
    {"rate", "samplerate sample-rate"},
    {"meter", "spl rta"},
    {"spl-limit", "limit"},
};

struct guess {
    struct words presets;
    struct words output_names;
    struct words words; /* the command line so far */
    bool hopeless;      /* hissd would refuse it too */
};

static const char *usual_word(const char *word)
{
    for (size_t i = 0; i < COUNT(synonyms); i++) {
        if (verb_is_among(word, synonyms[i].others))
            return synonyms[i].word;
    }
    return word;
}

static void consider_verbs(struct nearest *nearest)
{
    for (size_t i = 0; verb_at(i); i++)
        near_consider(nearest, verb_at(i)->name);
}

static void consider_settings(struct nearest *nearest)
{
    for (size_t i = 0; i < SETTING_COUNT; i++)
        near_consider(nearest, setting_table[i].name);
}

static void consider_list(struct nearest *nearest, const char *const *list)
{
    for (size_t i = 0; list && list[i]; i++)
        near_consider(nearest, list[i]);
}

static void consider_words(struct nearest *nearest, const struct words *words)
{
    for (size_t i = 0; i < words->count; i++)
        near_consider(nearest, words->items[i]);
}

static const char *best_word(const struct nearest *nearest)
{
    return nearest->word && !words_equal(nearest->word, nearest->typed) ? nearest->word
                                                                        : nearest->typed;
}

/* Adds the setting that `typed` is nearest to, with its .N, and returns its row or NULL. */
static const struct setting *mend_name(const char *typed, struct text *out)
{
    size_t length = strcspn(typed, ".0123456789");
    char *stem = string_printf("%.*s", (int)length, typed);
    struct nearest nearest = {.typed = setting_find(stem) ? stem : usual_word(stem)};
    consider_settings(&nearest);
    const struct setting *row = nearest.word ? setting_find(nearest.word) : NULL;
    length += typed[length] == '.';
    if (!row || (setting_find(typed) && (!setting_is_numbered(row) || typed[length])))
        text_add(out, typed);
    else if (setting_is_numbered(row))
        text_printf(out, "%s.%s", row->name, typed[length] ? typed + length : "N");
    else
        text_add(out, row->name);
    free(stem);
    return row;
}

static void mend_outputs(const struct guess *guess, const char *value, struct text *out)
{
    char *copy = string_copy(value);
    for (char *rest = copy; rest;) {
        struct nearest nearest = {.typed = strsep(&rest, ",")};
        if (!strchr("0123456789", nearest.typed[0])) {
            consider_words(&nearest, &guess->output_names);
            consider_list(&nearest, (const char *const[]){"all", "none", NULL});
        }
        text_printf(out, "%s%s", best_word(&nearest), rest ? "," : "");
    }
    free(copy);
}

/* Adds "=VALUE" or a step for a setting in dB that is never above 0. False if it has no guess. */
static bool mend_sign(const struct setting *row, const char *value, bool spaced, struct text *out)
{
    double db = 0;
    if (row->type != &type_number || row->max != 0 ||
        number_parse(value, row->unit, &db) != NUMBER_OK)
        return false;
    const bool loud = row->unit == UNIT_DBFS && -fabs(db) > loudest_guess_dbfs;
    if (*value == '+' || (spaced && loud && db < 0))
        text_printf(out, "%c=%g", db < 0 ? '-' : '+', fabs(db));
    else if (db > 0 && -db >= row->min && !loud)
        text_printf(out, "=%g", -db);
    else
        return false;
    return true;
}

/* Outputs may go by names that only hissd knows, and NAME.N leaves a blank to fill in. */
static bool could_be_accepted(const struct setting *row, const char *word)
{
    if (!row)
        return false;
    if (row->type == &type_outputs || strstr(word, ".N=") || strstr(word, "+=") ||
        strstr(word, "-="))
        return true;
    struct settings settings;
    struct error error;
    settings_init(&settings);
    const bool accepted = settings_assign_word(&settings, word, SCOPE_ALL, &error);
    settings_free(&settings);
    return accepted;
}

/* `spaced` says that the user typed no equals sign. */
static void mend_assignment(struct guess *guess, const char *word, bool spaced)
{
    static const char *const signs[] = {"=", "+=", "-="};
    struct assignment assignment;
    struct error error;
    if (!assignment_parse(&assignment, word, &error)) {
        guess->hopeless = true;
        return;
    }
    struct text out = {0};
    const struct setting *row = mend_name(assignment.name, &out);
    struct nearest value = {.typed = assignment.value};
    for (size_t i = 0; row && i < COUNT(row->words) && row->words[i].word; i++)
        near_consider(&value, row->words[i].word);
    consider_list(&value, row ? row->choices : NULL);
    if (row && row->type == &type_outputs) {
        text_add(&out, signs[assignment.operation]);
        mend_outputs(guess, assignment.value, &out);
    } else if (!row || assignment.operation != OPERATION_SET ||
               !mend_sign(row, assignment.value, spaced, &out)) {
        text_printf(&out, "%s%s", signs[assignment.operation], best_word(&value));
    }
    guess->hopeless |= !could_be_accepted(row, out.data);
    words_add(&guess->words, out.data);
    text_free(&out);
}

static bool is_sign(const char *word)
{
    return string_starts(word + (*word == '+' || *word == '-'), "=");
}

static bool is_output_name(const struct guess *guess, const char *word)
{
    for (size_t i = 0; i < guess->output_names.count; i++) {
        if (words_equal(guess->output_names.items[i], word))
            return true;
    }
    return false;
}

/* Adds `next` to the assignment `word` if the shell split it off a label or a list of outputs. */
static bool continue_value(const struct guess *guess, struct text *word, const char *next)
{
    struct assignment assignment;
    struct error error;
    if (strchr(next, '=') || setting_find(next) || words_equal(next, "on") ||
        !assignment_parse(&assignment, word->data, &error))
        return false;
    const struct setting *row = setting_find(assignment.name);
    const bool list = row && row->type == &type_outputs;
    if (!list && !(row && words_equal(row->name, "name")))
        return false;
    const char *comma = strrchr(assignment.value, ',');
    const char *last = comma ? comma + 1 : assignment.value;
    char *label = string_printf("%s %s", last, next);
    const char *between = !list || is_output_name(guess, label) ? " " : *last ? "," : "";
    text_printf(word, "%s%s", between, next);
    free(label);
    return true;
}

/* Joins "level -30" and "level = -30", and reads a bare "pink" as the signal. */
static void mend_assignments(struct guess *guess, char *const *items, size_t count)
{
    for (size_t i = 0; i < count;) {
        struct text word = {0};
        text_add(&word, items[i++]);
        struct nearest signal = {.typed = word.data};
        if (!strchr(word.data, '=') && !setting_find(word.data))
            consider_list(&signal, signal_names);
        if (words_equal(word.data, "on") && words_equal(guess->words.items[0], "set")) {
            text_truncate(&word, 0);
            text_add(&word, "play=on");
        } else if (signal.word) {
            text_truncate(&word, 0);
            text_printf(&word, "signal=%s", signal.word);
            i += i < count && words_equal(items[i], "noise");
        } else if (!strchr(word.data, '=') && i < count && is_sign(items[i])) {
            text_add(&word, items[i++]);
        }
        const char *equals = strchr(word.data, '=');
        const bool joins = i < count && !strchr(items[i], '=') && (!equals || !equals[1]);
        const bool spaced = joins && !equals;
        if (joins)
            text_printf(&word, "%s%s", spaced ? "=" : "", items[i++]);
        while (i < count && continue_value(guess, &word, items[i]))
            i++;
        mend_assignment(guess, word.data, spaced);
        text_free(&word);
    }
}

static void mend_arguments(struct guess *guess, char *const *items, size_t count)
{
    const char *verb = guess->words.items[0];
    for (size_t i = 0; i < count; i++) {
        struct nearest nearest = {.typed = items[i]};
        const bool lease = words_equal(verb, "hold") && strchr("0123456789.-", items[i][0]);
        if (i == 0 && verb_is_among(verb, "load delete")) {
            consider_words(&nearest, &guess->presets);
        } else if (verb_is_among(verb, "set load hold") && !lease) {
            mend_assignments(guess, items + i, count - i);
            return;
        } else if (words_equal(verb, "help") && !setting_find(items[i])) {
            consider_verbs(&nearest);
            consider_settings(&nearest);
        }
        struct text word = {0};
        if (words_equal(verb, "get"))
            mend_name(items[i], &word);
        else
            text_add(&word, best_word(&nearest));
        words_add(&guess->words, word.data);
        text_free(&word);
    }
}

/* Adds the command that the first word stands for. Returns how many words that uses up, or -1. */
static int mend_verb(struct guess *guess, const struct words *typed)
{
    const char *first = typed->items[0];
    const bool alone = typed->count == 1;
    struct nearest nearest = {.typed = !alone && setting_find(first) ? first : usual_word(first)};
    consider_verbs(&nearest);
    const char *verb = nearest.word;
    consider_list(&nearest, signal_names);
    const char *signal = nearest.word;
    consider_settings(&nearest);
    const char *setting = nearest.word;
    consider_words(&nearest, &guess->presets);
    if (strchr(first, '=') || (setting_find(first) && !alone))
        words_add(&guess->words, "set");
    else if (!nearest.word)
        return -1;
    else if (nearest.word == verb)
        words_add(&guess->words, verb_find(first) ? first : verb);
    else if (nearest.word == signal || nearest.word == setting)
        words_add(&guess->words, nearest.word == signal || !alone ? "set" : "get");
    else
        words_add(&guess->words, "load");
    return verb && words_equal(guess->words.items[0], verb) && nearest.word == verb;
}

static void join(const struct words *words, struct text *out)
{
    for (size_t i = 0; i < words->count; i++) {
        const char *word = words->items[i];
        const char *quote = *word && !strpbrk(word, " \t\"$&()*;<>?[\\`|") ? "" : "'";
        text_printf(out, "%s%s%s%s", i ? " " : "", quote, word, quote);
    }
}

/* Rewrites "level+3", "preset=sub", "on level=-30" and an output's bare name. */
static void rephrase(const struct guess *guess, const struct words *typed, struct words *out)
{
    const bool set = typed->count > 1 && words_equal(typed->items[0], "set");
    const char *first = typed->items[set];
    const bool starts = words_equal(first, "on") && typed->count > 1 && !set;
    const size_t length = strcspn(first, "+-=");
    char *stem = string_printf("%.*s", (int)length, first);
    if (first[length] == '=' && words_equal(stem, "preset")) {
        words_add(out, "load");
        words_add(out, first + length + 1);
    } else if (first[length] && !strchr(first, '=') && setting_find(stem) &&
               isdigit((unsigned char)first[length + 1])) {
        words_add(out, stem);
        words_add(out, first + length);
    } else if (!verb_find(first) && !setting_find(first) && is_output_name(guess, first)) {
        words_add(out, "outputs");
        words_add(out, first);
    } else if (starts) {
        words_add(out, "set");
    } else {
        if (set)
            words_add(out, typed->items[0]);
        words_add(out, first);
    }
    for (size_t i = 1 + (size_t)set; i < typed->count; i++)
        words_add(out, typed->items[i]);
    if (starts)
        words_add(out, "play=on");
    free(stem);
}

/* Reads "mic.1=FILE" and "correction.1=FILE" as `mic`, and "correction.1=off" as none. */
static void guess_correction(const char *word, struct text *meant)
{
    struct assignment assignment;
    struct error error;
    if (!assignment_parse(&assignment, word, &error))
        return;
    char *input = assignment.name;
    if (!verb_is_among(strsep(&input, "."), "mic correction"))
        return;
    struct words words = {0};
    words_add(&words, "mic");
    words_add(&words, input ? input : "1");
    words_add(&words, assignment.value);
    if (access(assignment.value, R_OK) == 0)
        join(&words, meant);
    else if (words_equal(assignment.value, "off"))
        text_printf(meant, "set correction.%s=none", words.items[1]);
    words_free(&words);
}

/* The slips that are usual with the meter's commands. Leaves `meant` empty for any other. */
static void guess_listening(const struct words *typed, struct text *meant)
{
    const char *first = typed->items[0];
    const char *last = typed->items[typed->count - 1];
    const bool calibrates = words_equal(first, "calibrate");
    if (typed->count == 1 && words_equal(first, "reset"))
        text_add(meant, "meter reset");
    else if (typed->count == 2 && words_equal(first, "meter") && verb_is_among(last, "watch live"))
        text_add(meant, "watch meter");
    else if (typed->count == 2 && words_equal(first, "meter") && words_equal(last, "all"))
        text_add(meant, "meter");
    else if (typed->count == 2 && calibrates && verb_is_among(last, "94 104 114 124"))
        text_printf(meant, "calibrate 1 %s", last);
    else if (typed->count == 4 && calibrates && words_equal(last, "dB"))
        text_printf(meant, "calibrate %s %s", typed->items[1], typed->items[2]);
    else if (typed->count == 2 && words_equal(first, "set"))
        guess_correction(last, meant);
}

/* Leaves `meant` empty if it has no better idea than what was typed. */
static void guess_request(const struct options *options, struct text *meant)
{
    const struct words *typed = &options->words;
    struct guess guess = {0};
    struct words words = {0};
    if (!verb_find(typed->items[0]) || verb_is_among(typed->items[0], "set load hold on"))
        lookup_output_names(options->socket_path, &guess.output_names);
    rephrase(&guess, typed, &words);
    if (!verb_find(words.items[0]) || verb_is_among(words.items[0], "load delete"))
        lookup_presets(options->socket_path, &guess.presets);
    const int used = mend_verb(&guess, &words);
    if (used >= 0) {
        mend_arguments(&guess, words.items + used, words.count - (size_t)used);
        const struct command_info *verb = verb_find(guess.words.items[0]);
        if (verb && !guess.hopeless && guess.words.count - 1 <= verb->max_arguments)
            join(&guess.words, meant);
    }
    struct text before = {0};
    join(typed, &before);
    if (strcmp(text_string(&before), text_string(meant)) == 0)
        text_truncate(meant, 0);
    text_free(&before);
    words_free(&guess.words);
    words_free(&guess.presets);
    words_free(&guess.output_names);
    words_free(&words);
}

static void guess_option(const char *stray, struct text *meant)
{
    char *typed = string_printf("--%s", stray + strspn(stray, "-"));
    struct nearest nearest = {.typed = typed};
    consider_list(&nearest, option_names);
    if (nearest.word && strcmp(nearest.word, stray) != 0)
        text_add(meant, nearest.word);
    free(typed);
}

/* A person is spared the list of all commands, and with a guess at hand any such list. */
static bool drop_list(char *failure, bool guessed)
{
    char *list = strstr(failure, "\"; ");
    if (!list || !string_starts(failure, guessed ? "unknown: no " : "unknown: no command "))
        return false;
    list[1] = '\0';
    return true;
}

void suggest_after(const char *failure, const struct options *options)
{
    struct text meant = {0};
    if (options->stray)
        guess_option(options->stray, &meant);
    if (meant.length == 0 && options->words.count > 0)
        guess_listening(&options->words, &meant);
    if (meant.length == 0 && options->words.count > 0)
        guess_request(options, &meant);
    char *shown = string_copy(failure);
    const bool dropped =
        !options->json && isatty(STDERR_FILENO) && drop_list(shown, meant.length > 0);
    show_failure(shown, options->json);
    if (meant.length > 0) {
        char safe[ERROR_MESSAGE_SIZE];
        utf8_printable(safe, sizeof safe, meant.data);
        fprintf(stderr, "Did you mean \"%s\"?\n", safe);
    } else if (dropped) {
        fputs("\"hissctl help\" lists the commands.\n", stderr);
    }
    free(shown);
    text_free(&meant);
}
