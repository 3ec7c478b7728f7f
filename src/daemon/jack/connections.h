/* Connections between ports. The link thread: these may block. */
#pragma once

#include "daemon/jack/process.h"
#include "settings/wiring.h"
#include "settings/words.h"

struct patch {
    struct wiring wanted;
    /* Made once. If someone then pulls one, it stays pulled until it is named again or its port
     * comes back, since that may have been their way to stop the noise. */
    struct wiring made;
    double pulled_since; /* 0 while none is */
};

struct patch_survey {
    size_t links;
    size_t missing; /* named, but absent or not an audio input */
    struct error problem;
};

/* Forgets that wires to this port were made; with NULL, to any port. */
void patch_renew(struct patch *patch, const char *port);

/* Takes over `wanted`, and breaks the wires that it no longer has. `client` may be NULL. */
void patch_replace(struct patch *patch, struct wiring wanted, jack_client_t *client,
                   const struct process *audio);

/* Makes the wires that are due. */
void patch_apply(struct patch *patch, jack_client_t *client, const struct process *audio,
                 struct patch_survey *survey);

/* Every client's connections, as pairs of names. */
struct words patch_remember_all(jack_client_t *client);
void patch_restore_all(jack_client_t *client, const struct words *pairs);
