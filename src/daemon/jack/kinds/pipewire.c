/* PipeWire's libjack. A client that is opened with node.force-rate holds the graph at that rate. */
#include "daemon/jack/kinds/kinds.h"

#include "base/paths.h"

#include <jack/jack.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char users_properties[1024];

/* Part of the environment. Rewriting it in place is safe beside other threads; setenv is not. */
static char variable[sizeof users_properties + 96];

/* Newer libjacks give ports no aliases unless asked, and those tell twin cards apart. */
static void write_variable(unsigned rate_hz)
{
    char forced[32] = "";
    if (rate_hz)
        snprintf(forced, sizeof forced, "node.force-rate=%u", rate_hz);
    snprintf(variable, sizeof variable, "PIPEWIRE_PROPS={ %s jack.fill-aliases=true %s }",
             users_properties, forced);
}

static bool recognise(UNUSED const struct server_access *access)
{
    return strstr(jack_get_version_string(), "PipeWire") != NULL;
}

bool pipewire_prepare(void)
{
    if (!recognise(NULL))
        return false;
    const char *given = environment("PIPEWIRE_PROPS");
    if (given) {
        given += strspn(given, " \t\n");
        const bool braced = *given == '{' && strrchr(given, '}');
        const size_t length = braced ? (size_t)(strrchr(given, '}') - given - 1) : strlen(given);
        snprintf(users_properties, sizeof users_properties, "%.*s", (int)length, given + braced);
    }
    write_variable(0);
    putenv(variable);
    return true;
}

static bool set_rate(UNUSED const struct server_access *access, struct rate_switch *change,
                     UNUSED struct error *error)
{
    write_variable(change->rate_hz);
    change->reopen = true;
    return true;
}

const struct server_kind kind_pipewire = {"pipewire", recognise, set_rate, true};
