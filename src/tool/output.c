#include "tool/output.h"

#include "base/ending.h"
#include "base/memory.h"

#include <errno.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

static const int ending_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE};

static char unfinished[PATH_MAX];

void output_remove_unfinished(void)
{
    unlink(unfinished);
}

bool output_begin(struct output *output, const char *path, struct error *error)
{
    *output = (struct output){.file.fd = STDOUT_FILENO, .name = path};
    if (strcmp(path, "-") == 0) {
        output->name = "to stdout";
        return true;
    }
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before);
    const bool begun = replacement_begin(&output->file, path, error);
    if (begun && output->file.temporary) {
        snprintf(unfinished, sizeof unfinished, "%s", output->file.temporary);
        for (size_t i = 0; i < COUNT(ending_signals); i++)
            ending_catch(ending_signals[i], output_remove_unfinished);
    }
    sigprocmask(SIG_SETMASK, &before, NULL);
    return begun;
}

uint64_t output_size(const struct output *output)
{
    struct stat status;
    return fstat(output->file.fd, &status) == 0 && S_ISREG(status.st_mode)
               ? (uint64_t)status.st_size
               : 0;
}

static bool check_fit(const struct output *output, uint64_t bytes, uint64_t room_bytes, int cause,
                      struct error *error)
{
    const uint64_t size = output_size(output);
    const bool large = size + bytes >= 10000000000;
    const double unit = large ? 1e9 : 1e6;
    const char *name = large ? "GB" : "MB";
    return bytes <= room_bytes ||
           FAIL(error, ERROR_LIMIT,
                "cannot write %s: %s: it needs %.1f %s, and has room for %.1f %s", output->name,
                strerror(cause), (double)(size + bytes) / unit, name,
                (double)(size + room_bytes) / unit, name);
}

bool output_check_room(const struct output *output, uint64_t bytes, struct error *error)
{
    struct stat status;
    if (fstat(output->file.fd, &status) != 0 || !S_ISREG(status.st_mode))
        return true;
    struct rlimit limit;
    const uint64_t size = (uint64_t)status.st_size;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 &&
        !check_fit(output, bytes, limit.rlim_cur > size ? limit.rlim_cur - size : 0, EFBIG, error))
        return false;
    struct statvfs disk; /* some network file systems give no size */
    return fstatvfs(output->file.fd, &disk) != 0 || disk.f_blocks == 0 ||
           check_fit(output, bytes, (uint64_t)disk.f_bavail * disk.f_frsize, ENOSPC, error);
}

bool output_write(struct output *output, const void *bytes, size_t count)
{
    if (output->header.length > 0) {
        text_add_bytes(&output->header, bytes, count);
        bytes = output->header.data;
        count = output->header.length;
    }
    if (output->failure == 0 && !write_all(output->file.fd, bytes, count))
        output->failure = errno;
    text_free(&output->header);
    return output->failure == 0;
}

bool output_check(const struct output *output, struct error *error)
{
    return output->failure == 0 || FAIL(error, ERROR_FAILED, "cannot write %s: %s", output->name,
                                        strerror(output->failure));
}

bool output_end(struct output *output, bool complete, struct error *error)
{
    text_free(&output->header);
    complete = output_check(output, error) && complete;
    if (!output->file.target)
        return complete;
    if (complete)
        return replacement_commit(&output->file, error);
    replacement_abandon(&output->file);
    return false;
}

bool output_write_whole(const char *path, const struct text *text, struct error *error)
{
    struct output output;
    if (!output_begin(&output, path, error))
        return false;
    output_write(&output, text->data, text->length);
    return output_end(&output, true, error);
}
