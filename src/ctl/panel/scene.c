#include "ctl/panel/scene.h"

#include "base/memory.h"
#include "client/fields.h"

#include <stdio.h>
#include <string.h>

static const double notice_seconds = 10;

bool scene_plays(const struct scene *scene)
{
    return json_is_true(json_object_get(scene->status, "play"));
}

bool scene_state_is(const struct scene *scene, const char *state)
{
    return strcmp(fields_string(scene->status, "state"), state) == 0;
}

size_t scene_channels(const struct scene *scene)
{
    const double channels = fields_number(scene->status, "channels");
    return channels >= 1 && channels <= MAX_CHANNELS ? (size_t)channels : 0;
}

size_t scene_inputs(const struct scene *scene)
{
    const double inputs = fields_number(scene->meter, "inputs");
    return inputs >= 1 && inputs <= MAX_INPUTS ? (size_t)inputs : 0;
}

struct output_set scene_outputs(const struct scene *scene, const char *name)
{
    struct settings settings;
    struct error error;
    /* Read as the setting whose default is none. */
    const struct assignment list = {"invert", OPERATION_SET, fields_string(scene->status, name)};
    settings_init(&settings);
    settings_assign(&settings, &list, SCOPE_ALL, GIVEN_AS_WORD, &error);
    const struct output_set set = settings.invert;
    settings_free(&settings);
    return set;
}

const json_t *scene_of_output(const struct scene *scene, const char *stem, size_t output)
{
    return fields_numbered(scene->status, stem, output + 1);
}

void scene_notify(struct scene *scene, enum notice_kind kind, const char *notice, double now)
{
    text_truncate(&scene->notice, 0);
    text_add(&scene->notice, notice);
    scene->notice_kind = kind;
    scene->notice_until = now + notice_seconds;
}

void scene_free(struct scene *scene)
{
    json_decref(scene->status);
    json_decref(scene->meter);
    text_free(&scene->notice);
}
