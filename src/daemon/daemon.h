/* What the control thread's parts share. No other thread touches it. */
#pragma once

#include "daemon/jack/own_server.h"
#include "daemon/jack/session.h"

enum state { STATE_WAITING, STATE_STALLED, STATE_SILENT, STATE_PLAYING };

struct daemon {
    struct ev_loop *loop;
    const struct kernel *kernel;
    char *config_path; /* NULL for none */
    struct settings settings;
    struct settings file_settings; /* the config file as last read, to tell which lines change */
    struct recipe *recipe;         /* the settings' signal, maybe still for an earlier rate */
    struct error misfit;           /* why the signal does not fit the server's rate */
    unsigned misfit_rate_hz;       /* that rate, or 0 */

    struct mixer *mixer;
    struct link *link;
    struct link_report server; /* as last read */
    unsigned wiring_ordered;
    struct own_server *host; /* NULL for server=join */
    bool stalled;

    struct player *player;
    struct monitor *monitor;
    struct changes *changes;
    struct listener *door;
    struct client *clients;
    enum exit_status exit_status;
};

static inline bool daemon_has_cycles(const struct daemon *daemon)
{
    return daemon->server.kind && !daemon->stalled;
}

static inline double daemon_period_seconds(const struct daemon *daemon)
{
    const struct link_report *server = &daemon->server;
    return server->rate_hz ? (double)server->buffer_frames / server->rate_hz : 0;
}

static inline enum state daemon_state(const struct daemon *daemon)
{
    if (!daemon_has_cycles(daemon))
        return daemon->server.kind ? STATE_STALLED : STATE_WAITING;
    return daemon->settings.play ? STATE_PLAYING : STATE_SILENT;
}
