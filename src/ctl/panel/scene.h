/* All that the panel knows and shows. The link writes it; the controls and the drawing read it. */
#pragma once

#include "base/text.h"
#include "settings/settings.h"

#include <jansson.h>

enum contact { CONTACT_GOOD, CONTACT_LATE, CONTACT_LOST };

enum notice_kind { NOTICE_NOTE, NOTICE_WARNING, NOTICE_REFUSAL };

struct scene {
    enum contact contact;
    json_t *status; /* the fields of the latest reply, with `channels`; NULL while there is none */
    bool holding;   /* this panel has asked for a hold, and it has not ended */
    bool terminal_late;

    json_t *meter;        /* the latest reading, with `inputs`; NULL while there is none */
    size_t metered_input; /* that it is of, counted from 1 */
    double metered_at;

    struct text notice; /* what came of the latest key; empty if there is nothing to say */
    enum notice_kind notice_kind;
    double notice_until;
};

/* Whether `play` is on, with or without a server. */
bool scene_plays(const struct scene *scene);
bool scene_state_is(const struct scene *scene, const char *state);
size_t scene_channels(const struct scene *scene);
size_t scene_inputs(const struct scene *scene);

/* The outputs that a field lists: none if it is absent. */
struct output_set scene_outputs(const struct scene *scene, const char *name);

/* The field STEM.N of an output that is counted from 0, or NULL. */
const json_t *scene_of_output(const struct scene *scene, const char *stem, size_t output);

/* Replaces the notice. An empty one clears it. */
void scene_notify(struct scene *scene, enum notice_kind kind, const char *notice, double now);

void scene_free(struct scene *scene);
