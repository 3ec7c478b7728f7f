/* What the queue needs from the rest of hissd, and what it tells it. The control thread. */
#pragma once

#include "daemon/core/draft.h"

struct queue_setup {
    const struct settings *settings; /* copied, like the next */
    const struct settings *file_settings;
    struct recipe *recipe; /* retained */
    const char *config_path;
    const struct kernel *kernel;
    const struct server_view *view;
    struct transport *transport;
    struct taps *taps;
};

/* These may read the queue, but not change it. */
struct queue_hooks {
    void *context;
    /* On other threads, one of each at a time: queue_work, then queue_planned. build_run, then
     * queue_built. */
    void (*plan)(void *context, struct plan *plan);
    void (*build)(void *context, struct build *build);
    /* As session_order_wiring, which must show in the view's `wiring_ordered`, and
     * session_order_rate. */
    void (*order_wiring)(void *context, const struct settings *settings,
                         const struct naming *named);
    unsigned (*order_rate)(void *context, unsigned rate_hz, bool now);

    void (*changed)(void *context, const struct settings *settings, struct key key);
    void (*concluded)(void *context, const struct request *request);
    void (*answer)(void *context, const struct request *request);
    void (*hold_not_started)(void *context, struct holder *holder);
};
