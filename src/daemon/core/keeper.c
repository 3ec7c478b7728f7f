#include "daemon/core/keeper.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/paths.h"
#include "base/replace.h"
#include "daemon/core/validate.h"
#include "daemon/core/worker.h"
#include "daemon/os/log.h"
#include "settings/entries.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const double pause_seconds = 1;
static const double finish_patience_seconds = 2;

enum { MOST_TOLD = 3 };

/* One write. Its thread touches nothing else. */
struct write {
    const char *path;
    struct text text;
    bool keeps_old;
    struct error error; /* an empty message for none */
};

struct keeper {
    struct ev_loop *loop;
    struct store *store;
    void (*changed)(void *context);
    void *context;
    struct worker *worker;
    struct write write;
    ev_timer pause;
    struct error problem;
};

/* A file that could not be read may still be of use to a person. */
static void keep_damaged(const char *path)
{
    char *name = string_printf("%s.damaged", path);
    unlink(name);
    if (link(path, name) != 0) /* not renamed, or a crash now would leave no store at all */
        log_line(PRIORITY_WARNING, "remember: cannot keep the old store as %s: %m", name);
    free(name);
}

static void write_store(void *job)
{
    struct write *write = job;
    struct replacement file;
    char *folder = path_folder(write->path);
    path_make_folders(folder); /* a failure shows in the next step */
    free(folder);
    write->error.message[0] = '\0';
    if (write->text.length > MAX_CONFIG_BYTES) {
        error_set(&write->error, ERROR_LIMIT, "%s would hold more than 1 MiB", write->path);
        return;
    }
    if (write->keeps_old)
        keep_damaged(write->path);
    if (!replacement_begin(&file, write->path, &write->error))
        return;
    if (write_all(file.fd, write->text.data, write->text.length)) {
        replacement_commit(&file, &write->error);
    } else {
        error_set(&write->error, ERROR_FAILED, "cannot write %s: %m", write->path);
        replacement_abandon(&file);
    }
}

static void begin_write(struct keeper *keeper)
{
    struct write *write = &keeper->write;
    text_truncate(&write->text, 0);
    store_print(keeper->store, &write->text);
    write->keeps_old = keeper->store->damaged;
    keeper->store->dirty = false;
    worker_run(keeper->worker, write);
}

static void on_written(void *context)
{
    struct keeper *keeper = context;
    const struct error *error = &keeper->write.error;
    const bool failed = error->message[0];
    if (failed && strcmp(error->message, keeper->problem.message) != 0)
        log_limited(PRIORITY_ERROR, "remember: %s", error->message);
    keeper->problem = *error;
    keeper->store->dirty |= failed;
    keeper->store->damaged &= failed;
    ev_now_update(keeper->loop);
    ev_timer_set(&keeper->pause, pause_seconds, 0);
    ev_timer_start(keeper->loop, &keeper->pause);
    keeper->changed(keeper->context);
}

void keeper_step(struct keeper *keeper)
{
    if (keeper->store->dirty && !worker_is_busy(keeper->worker) && !ev_is_active(&keeper->pause))
        begin_write(keeper);
}

static void on_pause_over(UNUSED struct ev_loop *loop, ev_timer *timer, UNUSED int events)
{
    keeper_step(timer->data);
}

struct keeper *keeper_new(struct ev_loop *loop, struct store *store, void (*changed)(void *context),
                          void *context)
{
    struct keeper *keeper = memory_new(1, sizeof *keeper);
    *keeper = (struct keeper){loop, store, changed, context, .write.path = store->path};
    keeper->worker = worker_new(loop, "keeper", write_store, on_written, keeper);
    ev_init(&keeper->pause, on_pause_over);
    keeper->pause.data = keeper;
    return keeper;
}

void keeper_problems(const struct keeper *keeper, const struct settings *settings, struct text *out)
{
    size_t count = 0;
    for (struct key key = {0}; key_set_next(&settings->left_out, &key);) {
        const struct stored *stored = store_find(keeper->store, key);
        char name[KEY_NAME_BYTES];
        if (count++ < MOST_TOLD && stored && stored->cause)
            text_printf(out, "%sremember: the stored %s is left out (%.250s)",
                        out->length ? "; " : "", key_name(key, name), stored->cause);
    }
    struct error error;
    if (!validate_nothing_left_out(settings, &error))
        text_printf(out, "%s%s", out->length ? "; " : "", error.message);
    if (keeper->problem.message[0])
        text_printf(out, "%sremember: changes are not being stored: %s", out->length ? "; " : "",
                    keeper->problem.message);
}

bool keeper_finish(struct keeper *keeper)
{
    const double deadline = clock_seconds() + finish_patience_seconds;
    if (worker_wait(keeper->worker, deadline) && keeper->store->dirty)
        begin_write(keeper);
    return worker_wait(keeper->worker, deadline);
}
