#include "ctl/options.h"

#include "settings/value.h"

#include <string.h>

enum option { OPTION_SOCKET, OPTION_JSON, OPTION_TIMEOUT, OPTION_HELP, OPTION_VERSION };

const char *const option_names[] = {"--socket", "--json", "--timeout", "--help", "--version", NULL};

/*
 * Any start of a name will do, as with getopt_long. That function itself would read "-30" as two
 * options, and find a -h in "-right-now". Returns -1 for a word that is no option of ours.
 */
static int find_option(const char *word)
{
    const size_t length = strcspn(word, "=");
    for (int option = 0; option_names[option]; option++) {
        if (length > 2 && strncmp(option_names[option], word, length) == 0)
            return option;
    }
    return strcmp(word, "-h") == 0 || strcmp(word, "-help") == 0 ? OPTION_HELP : -1;
}

static void reject(struct options *options, const char *word, enum error_code code,
                   const char *complaint)
{
    if (options->stray)
        return;
    options->stray = word;
    error_set(&options->fault, code, "%.*s: %s", (int)strcspn(word, "="), word, complaint);
}

/* Returns whether the option took `next` for its value. */
static bool read_option(struct options *options, const char *word, const char *next)
{
    const int option = find_option(word);
    const char *attached = strchr(word, '=');
    const char *value = attached ? attached + 1 : next;
    const bool takes_value = option == OPTION_SOCKET || option == OPTION_TIMEOUT;
    double seconds = 0;
    struct error error;
    if (option < 0)
        reject(options, word, ERROR_SYNTAX, "no such option; --help lists them");
    else if (takes_value ? !value : attached != NULL)
        reject(options, word, ERROR_SYNTAX, takes_value ? "needs a value" : "takes no value");
    else if (option == OPTION_SOCKET)
        options->socket_path = value;
    else if (option == OPTION_JSON)
        options->json = true;
    else if (option == OPTION_HELP)
        options->help = true;
    else if (option == OPTION_VERSION)
        options->version = true;
    else if (value_number_within(value, UNIT_SECONDS, 0.01, 3600, &seconds, &error))
        options->timeout_seconds = seconds;
    else
        reject(options, option_names[option], ERROR_INVALID, "expected 0.01 to 3600 s");
    return takes_value && !attached;
}

void options_parse(struct options *options, int argc, char *const *argv)
{
    *options = (struct options){.timeout_seconds = 4};
    bool only_words = false;
    for (int i = 1; i < argc; i++) {
        const char *word = argv[i];
        if (only_words || word[0] != '-' || word[1] == '\0') {
            words_add(&options->words, word);
        } else if (strcmp(word, "--") == 0) {
            only_words = true;
        } else if (strchr("0123456789.,", word[1])) {
            words_add(&options->words, word);
            reject(options, word, ERROR_SYNTAX, "a value is joined to its name, as NAME=VALUE");
        } else {
            i += read_option(options, word, i + 1 < argc ? argv[i + 1] : NULL);
        }
    }
}
