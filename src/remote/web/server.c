#include "remote/web/server.h"

#include "base/memory.h"
#include "remote/web/guests.h"
#include "remote/web/origin.h"

#include <ev.h>
#include <limits.h>
#include <microhttpd.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { HEADER_BYTES = 16384, IDLE_SECONDS = 10, REQUESTS_PER_SECOND = 50 };

static const unsigned char page_html[] = {
#include "index.html.inc"
};
static const unsigned char page_css[] = {
#include "page.css.inc"
};
static const unsigned char page_js[] = {
#include "page.js.inc"
};
static const unsigned char link_js[] = {
#include "link.js.inc"
};
static const unsigned char draw_js[] = {
#include "draw.js.inc"
};

static const struct file {
    const char *path;
    const char *type;
    const unsigned char *bytes;
    size_t size;
} files[] = {
    {"/", "text/html; charset=utf-8", page_html, sizeof page_html},
    {"/page.css", "text/css; charset=utf-8", page_css, sizeof page_css},
    {"/page.js", "text/javascript; charset=utf-8", page_js, sizeof page_js},
    {"/link.js", "text/javascript; charset=utf-8", link_js, sizeof link_js},
    {"/draw.js", "text/javascript; charset=utf-8", draw_js, sizeof draw_js},
    {"/favicon.ico", "image/x-icon", page_html, 0},
};

static const char *const usual_headers[][2] = {
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self'; "
     "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
     "require-trusted-types-for 'script'"},
    {"X-Content-Type-Options", "nosniff"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Referrer-Policy", "same-origin"},
    {"Cache-Control", "no-store"},
};

static const char calls_path[] = "/api/";

struct server {
    const struct tokens *tokens;
    struct calls *calls;
    struct MHD_Daemon *daemon;
    struct guests guests;
    ev_io watcher;
    ev_timer timer;
    char machine[HOST_NAME_MAX + 1];
};

/* A request that has been let in, while its body arrives. */
struct request {
    enum right right;
    const struct file *file; /* NULL for a call */
    size_t size;
    char body[CALL_MOST_BYTES];
};

static enum MHD_Result respond(struct MHD_Connection *connection, unsigned status, const char *type,
                               const void *bytes, size_t size)
{
    struct MHD_Response *response =
        MHD_create_response_from_buffer(size, (void *)bytes, MHD_RESPMEM_MUST_COPY);
    if (!response)
        return MHD_NO;
    MHD_add_response_header(response, "Content-Type", type);
    for (size_t i = 0; i < COUNT(usual_headers); i++)
        MHD_add_response_header(response, usual_headers[i][0], usual_headers[i][1]);
    const enum MHD_Result result = MHD_queue_response(connection, status, response);
    MHD_destroy_response(response);
    return result;
}

/* An answer before the body has been read also closes the connection. */
static enum MHD_Result refuse(struct MHD_Connection *connection, unsigned status, const char *cause)
{
    return respond(connection, status, "text/plain; charset=utf-8", cause, strlen(cause));
}

static const char *header(struct MHD_Connection *connection, const char *name)
{
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

static bool is_for_us(const struct server *server, struct MHD_Connection *connection, int fd)
{
    const char *host = header(connection, "Host");
    union address local = {.v6 = {0}};
    return host && getsockname(fd, &local.any, &(socklen_t){sizeof local}) == 0 &&
           origin_host_is_ours(host, &local, server->machine) &&
           origin_is_same(header(connection, "Origin"), host);
}

static enum right right_of(const struct server *server, struct MHD_Connection *connection)
{
    static const char scheme[] = "Bearer ";
    const char *offered = header(connection, "Authorization");
    return offered && string_starts(offered, scheme)
               ? tokens_right(server->tokens, offered + strlen(scheme))
               : RIGHT_NONE;
}

static const struct file *find_file(const char *path)
{
    for (size_t i = 0; i < COUNT(files); i++) {
        if (strcmp(files[i].path, path) == 0)
            return &files[i];
    }
    return NULL;
}

/* Judges a request by its headers. A stop is done there and then, and is under no limit. */
static enum MHD_Result let_in(struct server *server, struct MHD_Connection *connection,
                              const char *path, const char *method, void **context)
{
    struct guest *guest =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    const struct file *file = find_file(path);
    const enum right right = right_of(server, connection);
    const char *length = header(connection, "Content-Length");
    if (!is_for_us(server, connection, guest->fd))
        return refuse(connection, MHD_HTTP_FORBIDDEN,
                      "Open hiss-remote by its address, as \"hiss-remote --url\" prints it.\n");
    if (!file && !string_starts(path, calls_path))
        return refuse(connection, MHD_HTTP_NOT_FOUND, "There is no such page.\n");
    if (file ? strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0
             : strcmp(method, "POST") != 0)
        return refuse(connection, MHD_HTTP_METHOD_NOT_ALLOWED, "That method is not allowed.\n");
    if (!file && right == RIGHT_NONE)
        return refuse(connection, MHD_HTTP_UNAUTHORIZED, "The token is missing or wrong.\n");
    if (!file)
        guests_know(&server->guests, guest);
    const bool stops = !file && strcmp(path + strlen(calls_path), "stop") == 0;
    if (stops)
        calls_stop(server->calls);
    if (!allowance_take(&guest->requests, REQUESTS_PER_SECOND))
        return refuse(connection, MHD_HTTP_TOO_MANY_REQUESTS, "There are too many requests.\n");
    if (length && strtoull(length, NULL, 10) > CALL_MOST_BYTES)
        return refuse(connection, MHD_HTTP_CONTENT_TOO_LARGE, "The request is too large.\n");
    struct request *request = *context = memory_new(1, sizeof *request);
    request->right = right;
    request->file = file;
    return MHD_YES;
}

static enum MHD_Result on_request(void *owner, struct MHD_Connection *connection, const char *path,
                                  const char *method, UNUSED const char *version, const char *bytes,
                                  size_t *size, void **context)
{
    struct server *server = owner;
    struct request *request = *context;
    if (!request)
        return let_in(server, connection, path, method, context);
    if (*size > sizeof request->body - request->size)
        return MHD_NO;
    if (*size > 0) {
        memcpy(request->body + request->size, bytes, *size);
        request->size += *size;
        *size = 0;
        return MHD_YES;
    }
    if (request->file)
        return respond(connection, MHD_HTTP_OK, request->file->type, request->file->bytes,
                       request->file->size);
    struct text answer = {0};
    const unsigned status = calls_answer(server->calls, request->right, path + strlen(calls_path),
                                         request->body, request->size, &answer);
    const enum MHD_Result result =
        respond(connection, status, "application/json", answer.data, answer.length);
    text_free(&answer);
    return result;
}

static void on_request_over(UNUSED void *owner, UNUSED struct MHD_Connection *connection,
                            void **context, UNUSED enum MHD_RequestTerminationCode cause)
{
    free(*context);
    *context = NULL;
}

static void on_connection(void *owner, struct MHD_Connection *connection, void **context,
                          enum MHD_ConnectionNotificationCode code)
{
    struct server *server = owner;
    if (code == MHD_CONNECTION_NOTIFY_STARTED)
        *context = guests_add(
            &server->guests,
            MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd);
    else
        guests_remove(&server->guests, *context);
}

static void run(struct server *server)
{
    MHD_UNSIGNED_LONG_LONG milliseconds = 0;
    MHD_run(server->daemon);
    ev_timer_stop(EV_DEFAULT, &server->timer);
    if (MHD_get_timeout(server->daemon, &milliseconds) == MHD_YES) {
        ev_timer_set(&server->timer, (double)milliseconds / 1000, 0);
        ev_timer_start(EV_DEFAULT, &server->timer);
    }
}

static void on_ready(UNUSED struct ev_loop *loop, ev_io *watcher, UNUSED int events)
{
    run(watcher->data);
}

static void on_timer(UNUSED struct ev_loop *loop, ev_timer *timer, UNUSED int events)
{
    run(timer->data);
}

struct server *server_new(const union address *address, const struct tokens *tokens,
                          struct calls *calls, struct error *error)
{
    const int fd = address_bind(address, SOCK_STREAM, "web", error);
    if (fd < 0)
        return NULL;
    /* A connection then comes with its request, and has shown its token before it can be evicted.
     */
    setsockopt(fd, IPPROTO_TCP, TCP_DEFER_ACCEPT, &(int){1}, sizeof(int));
    struct server *server = memory_new(1, sizeof *server);
    *server = (struct server){.tokens = tokens, .calls = calls};
    gethostname(server->machine, sizeof server->machine - 1);
    server->daemon = MHD_start_daemon(
        MHD_USE_EPOLL, 0, NULL, NULL, on_request, server, MHD_OPTION_LISTEN_SOCKET, fd,
        MHD_OPTION_CONNECTION_LIMIT, 4U * MAX_GUESTS, MHD_OPTION_CONNECTION_MEMORY_LIMIT,
        (size_t)HEADER_BYTES, MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_SECONDS,
        MHD_OPTION_NOTIFY_COMPLETED, on_request_over, NULL, MHD_OPTION_NOTIFY_CONNECTION,
        on_connection, server, MHD_OPTION_END);
    if (!server->daemon) {
        error_set(error, ERROR_FAILED, "web: libmicrohttpd cannot start: %m");
        free(server);
        return NULL;
    }
    ev_io_init(&server->watcher, on_ready,
               MHD_get_daemon_info(server->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd, EV_READ);
    ev_init(&server->timer, on_timer);
    server->watcher.data = server->timer.data = server;
    ev_io_start(EV_DEFAULT, &server->watcher);
    return server;
}
