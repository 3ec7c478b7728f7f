#include "ctl/panel/draw.h"

#include "base/memory.h"
#include "client/fields.h"
#include "ctl/panel/draw_meter.h"
#include "ctl/panel/draw_outputs.h"

#include <math.h>
#include <string.h>

/* A screen with fewer rows has no blank ones between its parts. */
enum { AIRY_ROWS = 16, BADGE_COLUMNS = 12 };

struct badge {
    const char *word;
    enum ink ink;
};

struct message {
    const char *label;
    enum ink ink;
    const char *text; /* empty if there is none */
};

static struct badge badge_of(const struct scene *scene)
{
    if (scene->contact != CONTACT_GOOD)
        return (struct badge){scene->contact == CONTACT_LOST ? "NO HISSD" : "NO ANSWER",
                              INK_CAUTION_BADGE};
    if (scene_plays(scene))
        return (struct badge){scene_state_is(scene, "playing") ? "PLAYING" : "ARMED",
                              INK_LIVE_BADGE};
    if (scene->holding)
        return (struct badge){"STARTING", INK_LIVE_BADGE};
    if (scene_state_is(scene, "silent"))
        return (struct badge){"SILENT", INK_STRONG};
    if (!scene->status)
        return (struct badge){"", INK_PLAIN};
    return (struct badge){scene_state_is(scene, "stalled") ? "STALLED" : "NO SERVER",
                          INK_CAUTION_BADGE};
}

static void draw_headline(const struct scene *scene, struct area row)
{
    const struct badge badge = badge_of(scene);
    struct area place = area_take_left(&row, BADGE_COLUMNS);
    pen_write(&place, badge.ink, " %s ", badge.word);
    if (!scene->status)
        return;
    pen_write(&row, INK_STRONG, "%g dBFS", fields_number(scene->status, "level"));
    if (!scene_plays(scene))
        return;
    if (scene->holding)
        pen_write(&row, INK_PLAIN, "  held here");
    else if (fields_number(scene->status, "holds") > 0)
        pen_write(&row, INK_PLAIN, "  held elsewhere");
    else if (json_object_get(scene->status, "stops-in"))
        pen_write(&row, INK_PLAIN, "  stops in %.0f s",
                  ceil(fields_number(scene->status, "stops-in")));
    else
        pen_write(&row, INK_PLAIN, "  until stopped");
}

static void draw_keys(const struct scene *scene, struct area *area)
{
    const char *const keys[][2] = {{"Space", "start/stop"},
                                   {"Esc", "stop"},
                                   {"q", "quit"},
                                   {pen_symbol("↑↓", "Up/Down"), "level"},
                                   {pen_symbol("←→ 1-9", "Left/Right 1-9"), "output"},
                                   {"i", "input"}};
    const size_t count = COUNT(keys) - (scene_inputs(scene) < 2);
    enum { GAP = 2, FIRST_OF_SECOND_ROW = 3 };
    int columns = -GAP;
    for (size_t i = 0; i < count; i++)
        columns += GAP + pen_width(keys[i][0]) + 1 + pen_width(keys[i][1]);
    struct area place = area_take_bottom(area, columns > area->columns ? 2 : 1);
    struct area row = area_take_top(&place, 1);
    for (size_t i = 0; i < count; i++) {
        if (i == FIRST_OF_SECOND_ROW && place.rows > 0)
            row = place;
        pen_write(&row, INK_STRONG, "%s", keys[i][0]);
        pen_write(&row, INK_PLAIN, " %s", keys[i][1]);
        area_take_left(&row, GAP);
    }
}

static int rows_of(const struct message *message, int columns)
{
    return pen_rows_to_wrap(columns - pen_width(message->label) - 1, message->text);
}

/* Each gets the rows it needs, in their order, as long as one is left for each of the rest. */
static void draw_messages(const struct message *messages, size_t count, int most_rows,
                          struct area *area)
{
    int rows = 0;
    int waiting = 0;
    for (size_t i = 0; i < count; i++) {
        rows += rows_of(&messages[i], area->columns);
        waiting += *messages[i].text != '\0';
    }
    struct area place = area_take_bottom(area, rows < most_rows ? rows : most_rows);
    for (const struct message *message = messages; message < messages + count; message++) {
        if (!*message->text)
            continue;
        const int room = place.rows - --waiting;
        rows = rows_of(message, place.columns);
        struct area part = area_take_top(&place, rows < room ? rows : room > 1 ? room : 1);
        pen_write(&part, message->ink == INK_PLAIN ? INK_PLAIN : INK_CAUTION_BADGE, "%s",
                  message->label);
        area_take_left(&part, 1);
        pen_wrap(part, message->ink, message->text);
    }
}

static void draw_news(const struct scene *scene, double now, struct area *area)
{
    static const char *const labels[] = {
        [NOTICE_NOTE] = "IGNORED", [NOTICE_WARNING] = "WARNING", [NOTICE_REFUSAL] = "REFUSED"};
    static const char *const contacts[] = {
        [CONTACT_GOOD] = "",
        [CONTACT_LATE] = "hissd does not answer, so this screen may be out of date",
        [CONTACT_LOST] = "hissd has gone; the panel waits for it"};
    static const char late[] = "the terminal does not answer cursor queries in time, so keys can "
                               "only stop the noise or lower it";
    const char *problem = fields_string(scene->status, "problem");
    const char *stopped = fields_string(scene->status, "stopped");
    char *busy = fields_busy(scene->status);
    const struct message messages[] = {
        {"PROBLEM", INK_CAUTION, scene->terminal_late ? late : ""},
        {"PROBLEM", INK_CAUTION, contacts[scene->contact]},
        {labels[scene->notice_kind], INK_CAUTION,
         now < scene->notice_until ? text_string(&scene->notice) : ""},
        {"PROBLEM", INK_CAUTION, problem},
        {"busy   ", INK_PLAIN, busy},
        {"stopped", INK_PLAIN, scene_plays(scene) || strstr(problem, stopped) ? "" : stopped},
        {"meter  ", INK_PLAIN, fields_string(scene->meter, "note")},
        {"note   ", INK_PLAIN, fields_string(scene->status, "note")},
    };
    draw_messages(messages, COUNT(messages), (area->rows + 1) / 2, area);
    free(busy);
}

static void draw_limit(const struct scene *scene, struct area *area)
{
    const double limit_db = fields_number(scene->status, "spl-limit");
    if (limit_db <= 0)
        return;
    struct area row = area_take_top(area, 1);
    pen_write(&row, INK_PLAIN, "spl-limit ");
    pen_write(&row, INK_STRONG, "%g dB SPL", limit_db);
    pen_write(&row, INK_PLAIN, ", C Fast");
}

/* The parts claim their rows in the order of their weight. */
void draw_scene(const struct scene *scene, double now)
{
    struct area area = area_of_screen();
    const int gap = area.rows >= AIRY_ROWS;
    const char *sound = fields_string(scene->status, "sound");
    draw_headline(scene, area_take_top(&area, 1));
    area_take_left(&area, 1);
    pen_wrap(area_take_top(&area, pen_rows_to_wrap(area.columns, sound)), INK_PLAIN, sound);
    draw_limit(scene, &area);
    area_take_top(&area, gap);
    draw_keys(scene, &area);
    area_take_bottom(&area, gap);
    draw_news(scene, now, &area);
    area_take_bottom(&area, gap);
    if (!scene->status)
        return;
    draw_meter(scene, now, 1 + (int)scene_channels(scene) + gap, &area);
    draw_outputs(scene, &area);
}
