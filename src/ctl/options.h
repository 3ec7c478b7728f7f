/* hissctl's command line, split into options and the words of a request. */
#pragma once

#include "settings/words.h"

struct options {
    const char *socket_path; /* NULL if none is named */
    bool json;
    double timeout_seconds;
    bool help;
    bool version;
    struct words words; /* with a negative number among them, though it is also a fault */

    /* The first word that is wrong as an option, or NULL. A stop goes ahead in spite of it. */
    const char *stray;
    struct error fault;
};

/* Reads on past a fault. The caller frees `words`. */
void options_parse(struct options *options, int argc, char *const *argv);

/* The long options, with their dashes. Ends with NULL. */
extern const char *const option_names[];
