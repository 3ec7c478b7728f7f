/*
 * The settings that are in effect: those that `get` gives, the transport plays and the wiring
 * follows. Only the queue calls it.
 */
#pragma once

#include "daemon/core/overtaking.h"
#include "daemon/core/queue_hooks.h"

struct effect {
    struct transport *transport;
    const struct queue_hooks *hooks;
    struct draft in_turn;     /* as the requests that have had their turn leave it */
    struct settings settings; /* the same, with what later ones have done ahead of theirs */
    struct overtaking overtaking;
};

/* Call once `transport`, `hooks` and `in_turn` are filled in. */
void effect_begin(struct effect *effect);
void effect_free(struct effect *effect);

/* Puts a draft that has its recipes into effect. It holds the requests up to `serial`. */
void effect_take(struct effect *effect, const struct draft *draft, uint64_t serial,
                 const struct naming *named, double now);

/* Forgets the settings of a hold that has ended. */
void effect_drop_ended_hold(struct effect *effect);

/* Does at once what an accepted plan turns down or stops, though the rest of it must wait. */
void effect_turn_down(struct effect *effect, const struct plan *plan, uint64_t serial);
void effect_stop(struct effect *effect, const struct plan *plan, const struct request *request,
                 double now);

/*
 * Does the same for a `set` that waits to be planned. If it does nothing else and `may_finish`, it
 * takes effect whole, and this returns true.
 */
bool effect_overtake(struct effect *effect, struct request *request, bool may_finish, double now);

/* These two are for what plays. The settings share their wiring, and are not to be freed. */
struct settings effect_heard(const struct effect *effect);
struct recipe *effect_recipe(const struct effect *effect);
