#include "ctl/panel/draw_outputs.h"

#include "base/memory.h"
#include "client/fields.h"

#include <string.h>

struct list {
    const struct scene *scene;
    struct output_set chosen, reference, inverted;
    size_t channels;
    size_t first_chosen; /* `channels` if none is */
    int name_columns;
};

static const char *name_of(const struct scene *scene, size_t output)
{
    const char *name = json_string_value(scene_of_output(scene, "name", output));
    return name ? name : "";
}

static struct list list_of(const struct scene *scene, int columns)
{
    struct list list = {scene, scene_outputs(scene, "outputs"), scene_outputs(scene, "reference"),
                        scene_outputs(scene, "invert"), .channels = scene_channels(scene)};
    while (list.first_chosen < list.channels && !output_set_has(&list.chosen, list.first_chosen))
        list.first_chosen++;
    for (size_t output = 0; output < list.channels; output++) {
        const int width = pen_width(name_of(scene, output));
        list.name_columns = width > list.name_columns ? width : list.name_columns;
    }
    if (list.name_columns > 2 * columns / 5)
        list.name_columns = 2 * columns / 5;
    return list;
}

/* The ports come last, as they matter least where the row is cut. */
static void draw_details(const struct list *list, size_t output, struct area *row)
{
    const double protect_hz = json_number_value(scene_of_output(list->scene, "protect", output));
    const double trim_db = json_number_value(scene_of_output(list->scene, "trim", output));
    const json_t *ports = scene_of_output(list->scene, "feeds", output);
    if (output_set_has(&list->reference, output))
        pen_write(row, INK_PLAIN, "  reference");
    if (protect_hz > 0)
        pen_write(row, INK_PLAIN, "  protect %g Hz", protect_hz);
    if (trim_db != 0)
        pen_write(row, INK_PLAIN, "  trim %g dB", trim_db);
    if (output_set_has(&list->inverted, output))
        pen_write(row, INK_PLAIN, "  inverted");
    if (!ports)
        pen_write(row, INK_PLAIN, "  not connected");
    for (size_t i = 0; i < json_array_size(ports); i++)
        pen_write(row, INK_PLAIN, "%s %s", i ? "," : pen_symbol("  →", "  ->"),
                  json_string_value(json_array_get(ports, i)));
}

static void draw_output(const struct list *list, size_t output, struct area row)
{
    const bool chosen = output_set_has(&list->chosen, output);
    const bool follows =
        output_set_has(&list->reference, output) && list->first_chosen < list->channels;
    const enum ink ink = !chosen && !follows        ? INK_PLAIN
                         : scene_plays(list->scene) ? INK_LIVE
                                                    : INK_STRONG;
    const int digits = 1 + (list->channels > 9) + (list->channels > 99);
    pen_write(&row, ink, "%c %*zu", chosen ? '>' : follows ? '+' : ' ', digits, output + 1);
    area_take_left(&row, list->name_columns > 0);
    struct area name = area_take_left(&row, list->name_columns);
    pen_write(&name, ink, "%s", name_of(list->scene, output));
    draw_details(list, output, &row);
}

void draw_outputs(const struct scene *scene, struct area *area)
{
    const struct list list = list_of(scene, area->columns);
    const char *reference = fields_string(scene->status, "reference");
    struct area heading = area_take_top(area, 1);
    const size_t shown = size_min(list.channels, (size_t)area->rows);
    const size_t centre = list.first_chosen < list.channels ? list.first_chosen : 0;
    const size_t first = size_min(centre - size_min(centre, shown / 2), list.channels - shown);
    pen_write(&heading, INK_PLAIN, "outputs ");
    pen_write(&heading, INK_STRONG, "%s", fields_string(scene->status, "outputs"));
    if (shown < list.channels)
        pen_write(&heading, INK_PLAIN, " of %zu", list.channels);
    if (*reference)
        pen_write(&heading, INK_PLAIN, ", reference %s", reference);
    for (size_t output = first; output < first + shown; output++)
        draw_output(&list, output, area_take_top(area, 1));
}
