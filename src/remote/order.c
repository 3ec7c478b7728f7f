#include "remote/order.h"

#include "client/fields.h"
#include "settings/value.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const double least_level_dbfs = -120;
static const double most_rise_db = 10;

const char *const verb_names[] = {"start",   "level", "step",   "next", "prev",
                                  "outputs", "load",  "signal", NULL};

bool order_set_text(struct order *order, const char *text, struct error *error)
{
    snprintf(order->text, sizeof order->text, "%s", text);
    return (*text && strlen(text) < sizeof order->text && value_is_printable(text)) ||
           FAIL(error, ERROR_INVALID, "%s: expected printable text of 1 to %d bytes",
                verb_names[order->verb], ORDER_TEXT_BYTES - 1);
}

void rises_add(struct rises *rises, double db, double now)
{
    const int64_t tenth = (int64_t)(10 * now);
    const size_t slot = (size_t)tenth % RISE_SLOTS;
    rises->db[slot] = (rises->tenths[slot] == tenth ? rises->db[slot] : 0) + db;
    rises->tenths[slot] = tenth;
}

/* Over a little more than a second, since a rise takes some time to be heard. */
static double rises_sum(const struct rises *rises, double now)
{
    double sum = 0;
    for (size_t slot = 0; slot < RISE_SLOTS; slot++)
        sum += rises->tenths[slot] > (int64_t)(10 * now) - RISE_SLOTS ? rises->db[slot] : 0;
    return sum;
}

bool order_check(const struct order *order, struct error *error)
{
    return order->verb != VERB_LEVEL || order->number >= least_level_dbfs ||
           FAIL(error, ERROR_INVALID, "level: %g dBFS is outside the range, which ends at %g",
                order->number, least_level_dbfs);
}

static bool is_fresh(const struct order *order, double now)
{
    return now <= order->sent_at + ORDER_FRESH_SECONDS;
}

static bool check_rise(const json_t *fields, double rise_db, double risen_db, struct errand *errand,
                       struct error *error)
{
    const bool plays = json_is_true(json_object_get(fields, "play"));
    if (plays && strcmp(fields_string(fields, "state"), "playing") != 0)
        return FAIL(error, ERROR_REFUSED,
                    "level: hissd has no running server, and would come back louder");
    if (plays || json_is_true(json_object_get(fields, "sounding")))
        errand->rise_db = rise_db;
    return errand->rise_db == 0 || risen_db + rise_db <= most_rise_db + 1e-6 ||
           FAIL(error, ERROR_REFUSED,
                "level: while it plays, it rises by at most %g dB a second, so it stays",
                most_rise_db);
}

/*
 * Turning down is a step, so that it cannot undo a lower level that someone has just set. But a
 * step would miss its target behind a request that waits, or under a hold with a level of its own.
 */
static bool compose_level(const struct order *order, const json_t *fields, double risen_db,
                          double now, struct errand *errand, struct error *error)
{
    const double level_dbfs = fields_number(fields, "level");
    const double heard_dbfs = fields_number(json_object_get(fields, "earlier"), "level");
    const double most_dbfs = fields_number(fields, "max-level");
    const double number = round(100 * order->number) / 100;
    const double target_dbfs =
        order->verb == VERB_STEP ? fmax(least_level_dbfs, level_dbfs + number) : number;
    const double rise_db = target_dbfs - level_dbfs;
    if (!(target_dbfs >= least_level_dbfs && target_dbfs <= most_dbfs + 1e-9))
        return FAIL(error, ERROR_INVALID, "level: %g dBFS is outside %g to %g, which is max-level",
                    target_dbfs, least_level_dbfs, most_dbfs);
    const bool by_name = order->verb == VERB_LEVEL && target_dbfs <= heard_dbfs &&
                         (*fields_string(fields, "busy") || heard_dbfs != level_dbfs);
    const bool may_rise = is_fresh(order, now) && !order->spoilt;
    errand->lowers = by_name || rise_db <= 0;
    if (by_name || rise_db > 0)
        text_printf(&errand->request, "set level=%.10g\n",
                    may_rise ? target_dbfs : fmin(target_dbfs, level_dbfs));
    else if (rise_db < 0)
        text_printf(&errand->request, "set level-=%.10g\n", -rise_db);
    return errand->lowers || check_rise(fields, rise_db, risen_db, errand, error);
}

static void compose_with_word(struct text *request, const char *command, const char *start,
                              const char *text)
{
    struct text word = {0};
    text_printf(&word, "%s%s", start, text);
    text_printf(request, "%s ", command);
    words_quote_word(request, word.data);
    text_add(request, "\n");
    text_free(&word);
}

static bool compose(const struct order *order, const json_t *fields, struct text *request,
                    struct error *error)
{
    const char *state = fields_string(fields, "state");
    switch (order->verb) {
    case VERB_START:
        text_printf(request, "hold %g\n", order->number);
        /* Or it would start whenever a server comes. */
        return strcmp(state, "silent") == 0 || strcmp(state, "playing") == 0 ||
               FAIL(error, ERROR_REFUSED, "hissd has no running server");
    case VERB_OUTPUTS:
        compose_with_word(request, "set", "outputs=", order->text);
        return true;
    case VERB_SIGNAL:
        compose_with_word(request, "set", "signal=", order->text);
        return true;
    case VERB_LOAD:
        compose_with_word(request, "load", "", order->text);
        return !strchr(order->text, '=') ||
               FAIL(error, ERROR_INVALID, "load: a preset's name has no = in it");
    default:
        text_printf(request, "%s\n", verb_names[order->verb]);
        return true;
    }
}

bool order_compose(const struct order *order, const json_t *fields, const struct rises *rises,
                   double now, struct errand *errand, struct error *error)
{
    const char *busy = fields_string(fields, "busy");
    *errand = (struct errand){0};
    if (!(order->verb == VERB_LEVEL || order->verb == VERB_STEP
              ? compose_level(order, fields, rises_sum(rises, now), now, errand, error)
              : compose(order, fields, &errand->request, error)))
        return false;
    if (errand->lowers)
        return true;
    if (order->spoilt)
        return FAIL(error, ERROR_REFUSED, "%s: an earlier message of its bundle was refused",
                    verb_names[order->verb]);
    if (*busy)
        return FAIL(error, ERROR_REFUSED, "%s: try again when hissd is no longer busy %s",
                    verb_names[order->verb], busy);
    return is_fresh(order, now) ||
           FAIL(error, ERROR_REFUSED, "%s: it came too late, and was dropped",
                verb_names[order->verb]);
}
